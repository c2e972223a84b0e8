"""Remember how fast each track has been going. Tracks are matched by place, since ids change."""

from __future__ import annotations

from ..arrays import Array
from ..common.behaviour import BehaviourParameters
from ..common.vehicle import EgoParameters
from ..solver.jit import inlined
from ..solver.problem import HALF_LENGTH, X, Y

# A row for each track, after X and Y: its smoothed speed, the fastest of that, and how long it has
# neither stopped nor started.
SMOOTHED, PACE, SINCE = range(2, 5)
HISTORY_COLUMNS = 5

_SMOOTHING = 1.0  # s for which a speed must last to count, so that noise does not


@inlined
def remember(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    last: Array,
    elapsed: float,
    now: Array,
    motion: tuple[float, bool],
    row: Array,
) -> None:
    """Write a track's `row`, from the `last` history and its region `now`.

    Its `motion` is its speed, and whether it is a person's.
    """
    speed, is_person = motion
    smoothed, pace, since = speed * (abs(speed) > behaviour.walking), 0.0, 0.0
    nearest = now[HALF_LENGTH] + abs(speed) * elapsed + params.margin
    for i in range(len(last)):
        apart = abs(last[i, X] - now[X]) + abs(last[i, Y] - now[Y])
        if apart < nearest:
            nearest, smoothed, pace, since = (
                apart,
                last[i, SMOOTHED],
                last[i, PACE],
                last[i, SINCE],
            )
    smoothed += (speed - smoothed) * min(elapsed / _SMOOTHING, 1.0)
    stirs = (
        speed > params.standstill if is_person else abs(speed - smoothed) > 2.0 * params.standstill
    )
    since = 0.0 if stirs else since + elapsed
    if (smoothed > pace if is_person else abs(smoothed) > abs(pace)) or since > behaviour.patience:
        pace, since = smoothed, 0.0
    row[X], row[Y], row[SMOOTHED], row[PACE], row[SINCE] = now[X], now[Y], smoothed, pace, since
