"""The optimal control problem, as the kernels see it.

    minimise    the sum over k of  cost(x_k, u_k, u_{k-1})
    subject to  x_{k+1} = f(x_k, u_k), bounds on controls, rates, speed, lateral acceleration and
                grip, the car's discs between the road edges and outside every keep-out region.

Tables have one row for each step or sample, and the columns named here.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array

# A trajectory: state, control, the heading's cosine and sine, and the place on the road.
X, Y, YAW, VX, VY, YAW_RATE, ACCEL, STEER = range(8)
COS, SIN, STATION, OFFSET, ROAD_COS, ROAD_SIN, ROAD_CURVATURE = range(8, 15)
TRAJECTORY_COLUMNS = 15

# Derivatives of the cost cover state, control and then the previous control.
LAST_ACCEL, LAST_STEER = 8, 9
VARIABLES = 10

# The road, sampled evenly, after X and Y. LEFT and RIGHT bound the offset of a disc's centre.
# LIMIT is the highest speed, CRUISE the desired one, and STOP the station of the next stop.
TANGENT_X, TANGENT_Y, CURVATURE, LEFT, RIGHT, LIMIT, CRUISE, STOP = range(2, 10)
ROAD_COLUMNS = 10
NO_EDGE = 1e4  # an offset this large bounds nothing

# A keep-out region, after X, Y and YAW: an ellipse swept around a rectangle, its axis's
# direction, and how far it moves in a step. X is NaN while the obstacle is absent.
HALF_LENGTH, HALF_WIDTH, SEMI_ALONG, SEMI_ACROSS, AXIS_X, AXIS_Y, MOVE_X, MOVE_Y = range(3, 11)
REGION_COLUMNS = 11

# What is wanted and allowed at each step. The car may always drive at ALLOWED_SPEED, whatever the
# road's limit, unless that is above SPEED_CAP. Offset, heading and curvature count from the road's.
WANTED_SPEED, WANTED_STATION, ALLOWED_SPEED, ALLOWED_LATERAL, SPEED_CAP = range(5)
WANTED_OFFSET, WANTED_HEADING, WANTED_CURVATURE = range(5, 8)
TARGET_COLUMNS = 8


class Model(NamedTuple):
    """The bicycle in the paper's symbols, with its negative cornering stiffnesses."""

    dt: float
    m: float
    iz: float
    lf: float
    lr: float
    kf: float
    kr: float


class Weights(NamedTuple):
    """The weight of each squared term of the cost."""

    along: float
    across: float
    heading: float
    speed: float
    acceleration: float
    steering: float
    jerk: float
    steering_rate: float
    lateral_acceleration: float
    bends: float  # 1: heading and steering count from what the road's bend needs. 0: from zero.


class Bounds(NamedTuple):
    """Magnitudes that the controls stay within. Infinity is no bound."""

    acceleration: float
    deceleration: float
    steering: float
    jerk: float
    steering_rate: float
    grip: float = math.inf  # of braking and lateral acceleration together: the friction circle


class Body(NamedTuple):
    """The car as a row of discs. Their radius is already part of the edges and the regions."""

    discs: int
    rear: float  # the first disc's distance ahead of the centre of mass
    pitch: float  # from one disc to the next
    sweep: float  # steps before and after each step in which the discs must be clear too
    give: float  # how far a margin yields to each unit of its multiplier


class Road(NamedTuple):
    """The smoothed route."""

    table: Array  # (samples, ROAD_COLUMNS)
    spacing: float
    closed: bool
    origin: int = 0  # the spacings from station 0 to the first sample of an open road


class Start(NamedTuple):
    """Where the trajectory begins, beyond the state in its first row."""

    station: float
    acceleration: float  # the control in force
    steering: float
    elapsed: float  # how long it has been in force: the first control's rates refer to this
    stop: float  # station not to pass
    left_slack: float  # how far the car starts beyond each edge's bound
    right_slack: float
    slack_end: float  # station by which it is back inside


class Problem(NamedTuple):
    """Everything that a solve reads."""

    model: Model
    weights: Weights
    bounds: Bounds
    body: Body
    road: Road
    start: Start
    targets: Array  # (T+1, TARGET_COLUMNS)
    regions: Array  # (obstacles, T+1, REGION_COLUMNS)


# One constraint, low <= value <= high, linearised in three consecutive variables from `first`.
ROW = np.dtype(
    [(name, np.int64) for name in ("step", "slot", "first")]
    + [(name, np.float64) for name in ("value", "low", "high", "give", "d0", "d1", "d2")]
    + [(name, np.float64) for name in ("sigma", "target", "multiplier")],
    align=True,
)
Rows = NDArray[Any]

# What ADMM keeps of each constraint: σ, z and λ. With σ at zero, the other two mean nothing.
SIGMA, TARGET, MULTIPLIER = range(3)

# A step's constraints: these, then one for each disc against each edge and each region.
ACCEL_SLOT, STEER_SLOT, JERK_SLOT, STEER_RATE_SLOT, SPEED_SLOT, LATERAL_SLOT, STOP_SLOT = range(7)
DISC_SLOTS = 7


class Workspace(NamedTuple):
    """Everything that a solve writes, besides the trajectory."""

    trial: Array  # (T+1, TRAJECTORY_COLUMNS)
    gradient: Array  # (T+1, VARIABLES)
    hessian: Array  # (T+1, VARIABLES, 3): the diagonal and the two bands above it
    gains: Array  # (T, 2, 9): feedback on state and previous control, then the feedforward
    rows: Rows  # the constraints that act
    duals: Array  # (3, T+1, slots)
    history: Array  # (iterations, T+1, 3): x, y and primal residual. Usually empty.


def make_workspace(steps: int, discs: int, regions: int, history: int = 0) -> Workspace:
    """Allocate for problems with up to `regions` regions, recording `history` iterations."""
    slots = DISC_SLOTS + discs * (2 + regions)
    return Workspace(
        trial=np.zeros((steps + 1, TRAJECTORY_COLUMNS)),
        gradient=np.zeros((steps + 1, VARIABLES)),
        hessian=np.zeros((steps + 1, VARIABLES, 3)),
        gains=np.zeros((steps, 2, 9)),
        rows=np.zeros((steps + 1) * slots + 1, dtype=ROW),
        duals=np.zeros((3, steps + 1, slots)),
        history=np.zeros((history, steps + 1, 3)),
    )
