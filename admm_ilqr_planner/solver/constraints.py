"""Find the constraints that act on a trajectory, and linearise each as one `ROW`.

A constraint acts when it is violated or still has a penalty. Each function here appends its rows
after the first `count` and returns the new count.
"""

from __future__ import annotations

import math

from ..arrays import Array
from .cost import last_control
from .jit import inlined, kernel
from .model import clip
from .problem import (
    ACCEL,
    ACCEL_SLOT,
    ALLOWED_LATERAL,
    ALLOWED_SPEED,
    AXIS_X,
    AXIS_Y,
    COS,
    DISC_SLOTS,
    HALF_LENGTH,
    HALF_WIDTH,
    JERK_SLOT,
    LATERAL_SLOT,
    LEFT,
    LIMIT,
    MOVE_X,
    MOVE_Y,
    MULTIPLIER,
    NO_EDGE,
    RIGHT,
    ROAD_COS,
    ROAD_SIN,
    SEMI_ACROSS,
    SEMI_ALONG,
    SIGMA,
    SIN,
    SPEED_CAP,
    SPEED_SLOT,
    STATION,
    STEER,
    STEER_RATE_SLOT,
    STEER_SLOT,
    STOP_SLOT,
    TARGET,
    VX,
    YAW_RATE,
    Body,
    Problem,
    Rows,
    X,
    Y,
)
from .projection import project_on_region
from .road import locate, nearest_sample, value_at

# One penalty and one tolerance serve all rows, so each is scaled to weigh about as a metre does.
_STEER_SCALE = 5.0
_STEER_RATE_SCALE = 3.0
_JERK_SCALE = 0.4
_EDGE_GIVE = 0.1  # of an obstacle's: the margin to an edge is the narrower
_LET_GO = 1.0  # m outside a region at which a constraint is dropped, whatever its penalty

Triple = tuple[float, float, float]


@inlined
def add_row(
    rows: Rows,
    count: int,
    duals: Array,
    where: tuple[int, int, int],
    interval: Triple,
    derivatives: Triple,
    scale: float,
    give: float = 0.0,
) -> int:
    """Append `interval`, (low, value, high), at `where`, (step, slot, first), if it acts."""
    step, slot, first = where
    low, value, high = interval
    sigma = duals[SIGMA, step, slot]
    if sigma == 0.0 and low <= value <= high:
        return count
    row = rows[count]
    row.step, row.slot, row.first, row.give = step, slot, first, give
    row.sigma, row.target = sigma, duals[TARGET, step, slot] if sigma else 0.0
    row.multiplier = duals[MULTIPLIER, step, slot] if sigma else 0.0
    row.low, row.value, row.high = scale * low, scale * value, scale * high
    row.d0, row.d1, row.d2 = scale * derivatives[0], scale * derivatives[1], scale * derivatives[2]
    return count + 1


@kernel
def limit_rows(problem: Problem, path: Array, duals: Array, rows: Rows, count: int) -> int:
    """Bound the controls and their rates, speed, lateral acceleration and the distance driven."""
    bounds, start, targets = problem.bounds, problem.start, problem.targets
    itself = (1.0, 0.0, 0.0)
    for k in range(len(path) - 1):
        accel, steer = path[k, ACCEL], path[k, STEER]
        hardest = min(bounds.deceleration, _share_grip(bounds.grip, path, duals, k)[0])
        span = (-hardest, accel, bounds.acceleration)
        count = add_row(rows, count, duals, (k, ACCEL_SLOT, ACCEL), span, itself, 1.0)
        span = (-bounds.steering, steer, bounds.steering)
        where = (k, STEER_SLOT, STEER)
        count = add_row(rows, count, duals, where, span, itself, _STEER_SCALE)

        last_accel, last_steer, interval = last_control(start, problem.model.dt, path, k)
        change, per_step = (1.0, 0.0, -1.0), 1.0 / problem.model.dt
        span = (-bounds.jerk * interval, accel - last_accel, bounds.jerk * interval)
        where = (k, JERK_SLOT, ACCEL)
        count = add_row(rows, count, duals, where, span, change, _JERK_SCALE * per_step)
        turn = bounds.steering_rate * interval
        span, where = (-turn, steer - last_steer, turn), (k, STEER_RATE_SLOT, STEER)
        count = add_row(rows, count, duals, where, span, change, _STEER_RATE_SCALE * per_step)

    for k in range(1, len(path)):
        vx, rate, station = path[k, VX], path[k, YAW_RATE], path[k, STATION]
        fastest = targets[k, ALLOWED_SPEED]
        if fastest < math.inf:
            fastest = max(fastest, value_at(problem.road, LIMIT, station)[0])
        span = (0.0, vx, min(fastest, targets[k, SPEED_CAP]))
        count = add_row(rows, count, duals, (k, SPEED_SLOT, VX), span, itself, 1.0)
        sharpest = min(targets[k, ALLOWED_LATERAL], _share_grip(bounds.grip, path, duals, k)[1])
        span, where = (-sharpest, vx * rate, sharpest), (k, LATERAL_SLOT, VX)
        count = add_row(rows, count, duals, where, span, (rate, 0.0, vx), 1.0)

    k = len(path) - 1  # the car never reverses, so the last step is the farthest
    span = (-math.inf, path[k, STATION], start.stop)
    forward = (path[k, ROAD_COS], path[k, ROAD_SIN], 0.0)
    return add_row(rows, count, duals, (k, STOP_SLOT, X), span, forward, 1.0)


@inlined
def _share_grip(grip: float, path: Array, duals: Array, k: int) -> tuple[float, float]:
    """Return the bounds on braking and on lateral acceleration that the friction circle leaves.

    They are the point on it that is nearest to the two values, each shifted by its λ/σ. To project
    each value onto its own bound is then to project the pair onto the disc.
    """
    if grip == math.inf:
        return grip, grip
    along = path[k, ACCEL] + _shift(duals, k, ACCEL_SLOT)
    across = path[k, VX] * path[k, YAW_RATE] + _shift(duals, k, LATERAL_SLOT)
    used = math.hypot(along, across)
    return (grip * abs(along) / used, grip * abs(across) / used) if used > grip else (grip, grip)


@inlined
def _shift(duals: Array, k: int, slot: int) -> float:
    sigma = duals[SIGMA, k, slot]
    return duals[MULTIPLIER, k, slot] / sigma if sigma else 0.0


@kernel
def edge_rows(problem: Problem, path: Array, duals: Array, rows: Rows, count: int) -> int:
    """Keep each disc between the road edges."""
    road, body, start = problem.road, problem.body, problem.start
    slack_rate = 1.0 / (start.slack_end - start.station)
    for k in range(1, len(path)):
        sample, _ = nearest_sample(road, path[k, STATION])
        if min(road.table[sample, LEFT], -road.table[sample, RIGHT]) > 0.5 * NO_EDGE:
            continue
        cos, sin = path[k, COS], path[k, SIN]
        relaxation = clip((start.slack_end - path[k, STATION]) * slack_rate, 0.0, 1.0)
        for disc in range(body.discs):
            arm = body.rear + disc * body.pitch
            x, y = path[k, X] + arm * cos, path[k, Y] + arm * sin
            place = locate(road, x, y, path[k, STATION] + arm)
            for side, column, eased in (
                (0, LEFT, start.left_slack),
                (1, RIGHT, start.right_slack),
            ):
                sign, slot = 1.0 - 2.0 * side, DISC_SLOTS + side * body.discs + disc
                spare = sign * (road.table[place.sample, column] - place.offset)
                if spare > road.spacing and duals[SIGMA, k, slot] == 0.0:
                    continue
                edge, slope = value_at(road, column, place.station)
                span = (-math.inf, sign * (place.offset - edge), relaxation * eased)
                nx = -sign * (place.sin + slope * place.cos)
                ny = sign * (place.cos - slope * place.sin)
                outward, give = (nx, ny, arm * (ny * cos - nx * sin)), _EDGE_GIVE * body.give
                count = add_row(rows, count, duals, (k, slot, X), span, outward, 1.0, give)
    return count


@kernel
def region_rows(
    body: Body, dt: float, regions: Array, path: Array, duals: Array, rows: Rows, count: int
) -> int:
    """Keep each disc out of each region, at the moment near each step when they are closest."""
    reach = max(abs(body.rear), abs(body.rear + (body.discs - 1) * body.pitch))
    for j in range(len(regions)):
        for k in range(1, len(path)):
            region = regions[j, k]
            ax, ay = region[AXIS_X], region[AXIS_Y]
            half_length, half_width = region[HALF_LENGTH], region[HALF_WIDTH]
            a, b = region[SEMI_ALONG], region[SEMI_ACROSS]
            # From here on, in the region's frame.
            x, y = into_frame(path[k, X] - region[X], path[k, Y] - region[Y], ax, ay)
            travel = dt * path[k, VX]
            near = reach + body.sweep * (abs(travel) + abs(region[MOVE_X]) + abs(region[MOVE_Y]))
            if not abs(x) - half_length - a < near + _LET_GO:
                continue
            cos, sin = into_frame(path[k, COS], path[k, SIN], ax, ay)
            move_x, move_y = into_frame(region[MOVE_X], region[MOVE_Y], ax, ay)
            move_x, move_y = travel * cos - move_x, travel * sin - move_y
            near = reach * abs(sin) + body.sweep * abs(move_y)
            if not abs(y) - half_width - b < near + _LET_GO:
                continue
            per_move = 1.0 / (move_x * move_x + move_y * move_y + 1e-12)
            for disc in range(body.discs):
                slot = DISC_SLOTS + (j + 2) * body.discs + disc
                arm = body.rear + disc * body.pitch
                px, py = x + arm * cos, y + arm * sin
                gap_x, gap_y = _beyond(px, half_length), _beyond(py, half_width)
                when = clip(-(gap_x * move_x + gap_y * move_y) * per_move, -body.sweep, body.sweep)
                px, py = px + when * move_x, py + when * move_y
                level = (_beyond(px, half_length) * b) ** 2 + (_beyond(py, half_width) * a) ** 2
                if level >= (a * b) ** 2 and duals[SIGMA, k, slot] == 0.0:
                    continue
                depth, nx, ny = project_on_region(px, py, half_length, half_width, a, b)
                by_yaw = (arm + when * travel) * (nx * sin - ny * cos)
                inward = (ay * ny - ax * nx, -ay * nx - ax * ny, by_yaw)
                span = (-math.inf, depth, 0.0)
                count = add_row(rows, count, duals, (k, slot, X), span, inward, 1.0, body.give)
    return count


@inlined
def into_frame(x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    """Express a vector in the frame whose first axis is (cos, sin)."""
    return cos * x + sin * y, cos * y - sin * x


@inlined
def _beyond(value: float, half: float) -> float:
    return value - clip(value, -half, half)
