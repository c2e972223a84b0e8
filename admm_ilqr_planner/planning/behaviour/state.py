"""What the simulated driver knows, and what it keeps about itself and about each obstacle.

Gaps are between bodies. Lateral extents are widened by half the car, so they bound its centre.
"""

from __future__ import annotations

from typing import Any, NamedTuple, get_type_hints

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Flags, Indices
from ...common.behaviour import BehaviourParameters
from ...common.vehicle import EgoParameters
from ...road.lanes import Lanes
from ...solver.problem import Bounds, Road


class World(NamedTuple):
    """What stays the same for every option of a tick."""

    params: EgoParameters
    behaviour: BehaviourParameters
    bounds: Bounds
    road: Road
    lanes: Lanes
    junctions: Array  # the stations at which each begins and ends
    boundaries: Array
    due: Array  # the schedule's station at each step, or empty
    keep_clear: Array  # the stations between which the car should not stand, and where it waits
    stop: float  # the station of the next stop
    line: float  # and of the next stop line that is not green, or infinity
    station: float  # the car's, now
    speed: float
    cruise: float  # the speed that the car would keep on an empty road
    emergency: float  # the hardest braking that is left
    calm_delay: float  # what the build-up of ordinary braking amounts to
    hard_delay: float  # and that of the hardest
    wheelbase: float
    sight: float  # the sensors' range


class Traffic(NamedTuple):
    """What is known of the obstacles besides their boundaries, and what is found out."""

    traits: Array  # the forecast's
    rows: Indices  # of those, for each boundary
    follows: Flags
    elapsed: float  # since the last tick
    last: Array  # the history that it left
    history: Array  # gets this tick's
    people: Flags  # gets whether each is due a person's room


# How an option treats an obstacle. One that it passes has the side of the pass: 1 or -1.
NEIGHBOUR = 0  # it is not in the way
FOLLOWED = 2  # it is in the way, and is not passed
QUEUE = 3  # it is not to be overtaken, even from the next lane
CROSSING = 4
IGNORED = 5


class Encounter:
    """The fields of a record about one obstacle."""

    # These hold for the whole tick.
    first: int  # the first step at which it is near the road, or -1
    gap: float  # from the car's nose to its tail, then
    length: float  # its own and the car's
    pace: float  # its speed along the road at the horizon's end
    right: float  # how far it reaches to either side until the car is past it
    left: float
    room: float  # that the car would like to give it
    least: float  # the room that will do at a crawl
    swing: float  # how much of that room it may take itself, to wait for a turn
    person: bool
    queued: bool
    hesitates: bool  # a person who was walking towards the route a moment ago, and may go on
    wanders: bool  # it is oncoming, and may be leaving its lane
    hides: bool  # someone may step out from in front of it
    crosses: bool
    follows: bool  # it comes from behind, so there is nothing to do about it

    # These hold for one option.
    role: int
    aim: float  # the offset at which the car passes it
    chained: bool  # the car leaves its lane for it
    way: int  # the side on which the road has room to get round it, or 0
    wait: float  # the gap at which to wait behind it
    enters: int  # the step at which it comes within the car's room, if it crosses
    touches: int  # and within its path
    clears: int  # the step by which it has left the path
    leaves: int  # and the room

    # These hold for one step.
    present: bool
    ahead: float  # the gap from the car's nose to its tail
    behind: float  # and from its nose to the car's tail
    beside: float  # the gap across the road
    low: float  # how far it reaches to either side over the next seconds
    high: float
    speed: float
    near: bool  # it is time to steer for it


class Driver:
    """The fields of a record about one option, and the drive that it leads to."""

    stop: float  # the station at which it has to stand
    side: int  # of the pass: 1 for the left, or 0 to keep the lane
    reach: int  # how many lanes it may use on that side
    offsets: float  # the sum of those at which it passes, which tells options apart
    faces_traffic: bool  # it passes in the oncoming lane
    committed: bool  # the car has begun this pass
    strictness: float  # the share of the usual margins that it asks for, which falls once begun
    holds_back: float  # s for which it eases off, so as to merge into a later gap
    turned_in: bool  # the car has turned towards the route so far that to stop would be worse
    wrong_side: bool  # it keeps the lane, and the car is in the oncoming one
    aborting: bool  # it keeps the lane, and the car has to get back into it

    # The driver's state. Heading and curvature count from the road's.
    station: float
    offset: float
    heading: float
    curvature: float
    speed: float
    accel: float
    wish: float  # the offset that it would like
    aim: float  # and the one that it steers for, which differs while it is held
    held: bool  # traffic keeps it out of the lane that it wishes for
    lane_end: float  # the station at which it must then wait
    outside: bool  # of the route's lane
    passing: bool  # it is out for the pass, or pulling out
    guided: bool  # it is being steered off the route, or back to it
    swerve: float  # the lateral acceleration that it is willing to use
    least_turn: float  # the curvatures between which it clears the corners that are near
    most_turn: float
    wanted: float  # the speed that it would like

    # The results.
    score: float  # seconds lost
    risk: float  # how far it relies on luck
    culprit: int  # the obstacle of the first risk, or -1
    braking: float  # that is needed, if ordinary braking will not do
    hazard: int  # the obstacle that needs it
    cause: int  # of slowing soon
    whom: int  # and for which obstacle
    held_up_in: int  # the first stretch to keep clear in which it has to stand, or -1
    held_up_by: int  # and for which obstacle
    slowed: bool  # by anything that could be passed
    stranded: bool  # the end of a lane makes it brake, for want of a gap
    hindered: bool  # by anything that this option does not pass
    begun: bool  # whether it is passing from the first step on
    steering: bool  # and whether it is guided
    held_from: int  # the side of the lane that traffic keeps it out of at the first step, or 0
    rightmost: float  # the offsets of the lanes that it uses within the horizon
    leftmost: float


class Restraint(NamedTuple):
    """What one obstacle asks of the driver's speed."""

    wanted: float  # a speed to ease towards
    cap: float  # a speed not to exceed at the next step
    gap: float  # the distance within which the car must be able to stop, or infinity
    cause: int


def _record_type(fields: type) -> np.dtype:
    return np.dtype(list(get_type_hints(fields).items()), align=True)


ENCOUNTER, DRIVER = _record_type(Encounter), _record_type(Driver)
Encounters = NDArray[Any]
Drivers = NDArray[Any]

# Why the driver is slower than on an empty road.
FREE, FOLLOWING, GIVING_ROOM, YIELDING, DOUBTING, MERGING, HIDDEN = range(7)
