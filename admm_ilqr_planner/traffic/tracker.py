"""Turn frames of detections into obstacles, with the motion that the source does not report.

Predictions run for seconds, so noise must not become motion. A track is reported as standing, as
moving along its own axis, and as neither turning nor accelerating, until the data say otherwise.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..arrays import Array
from ..common.inputs import Covariance, Obstacle, PredictedPath, VehicleState, check_kind
from ..settings import Settings
from ..settings.adapters import Tracking
from ..settings.planner import Vehicle
from . import imm_filter as kalman
from .imm_filter import A, Estimate, Filters, P, V

_CENTRE, _NOSE = 0, 1  # a track's two filters: its position, and its heading as a vector
_NOSE_LENGTH = 40.0  # of that vector, in units of `tracking.position_noise`
_MEMORY = 2.0  # seconds for which the motion of an unseen track still means something
_GATE = 5.0  # standard deviations within which a detection may continue a track
_QUARTER = 0.5 * math.pi


@dataclass(frozen=True)
class Detection:
    """A rectangle in the map frame. None stands for what the source does not know."""

    id: str | None
    x: float
    y: float
    yaw: float | None
    length: float
    width: float
    velocity: tuple[float, float] | None = None
    yaw_rate: float | None = None
    acceleration: float | None = None  # along the velocity
    position_covariance: Covariance | None = None
    velocity_covariance: Covariance | None = None
    paths: Sequence[PredictedPath] = ()
    stamp: float | None = None  # if it is not the frame's
    lifetime: float | None = None  # how long it lasts unseen; None: until a frame lacks it
    kind: str = "unknown"  # one of `KINDS`

    def __post_init__(self) -> None:
        check_kind(self.kind)


@dataclass
class _Track:
    seen: Detection
    stamp: float
    filters: bytes  # two of kalman.FILTER, which are cheapest to gather in this form
    obstacle: Obstacle
    until: float = math.inf  # when it ends; an ended track is remembered in case it returns


class Tracker:
    """Associates and filters detections. It passes on whatever the source measures itself."""

    def __init__(self, settings: Settings) -> None:
        self.configure(settings)
        self.reset()

    def configure(self, settings: Settings) -> None:
        """Use new settings, and keep the tracks."""
        self._settings = settings.tracking

    def reset(self) -> None:
        """Forget every track."""
        self._tracks: dict[str | int, _Track] = {}  # numbered where the source gives no unique id
        self._numbers = itertools.count(1)
        self._stamp = -math.inf
        self._noise = np.zeros(2)  # typical of this source, for new tracks to start from

    def end(self, ids: Iterable[str], prefixes: tuple[str, ...] = ()) -> None:
        """End the tracks with these ids, or ids that begin so. One that returns has its motion."""
        wanted = set(ids)
        for track in self._tracks.values():
            if (name := track.seen.id) and (name in wanted or name.startswith(prefixes)):
                track.until = -math.inf

    def end_named(self) -> None:
        """End every track that has an id."""
        self.end((), ("",))

    def update(self, stamp: float, detections: Sequence[Detection]) -> int:
        """Take one frame, and return how many of its detections are older than their tracks.

        A detection that is not finite raises `ValueError`, changing nothing.
        """
        rows = [(stamp if d.stamp is None else d.stamp, d.x, d.y, d.yaw or 0.0) for d in detections]
        measured = np.array(rows, dtype=float).reshape(-1, 4)
        if not (np.abs(measured) < 1e12).all() or not math.isfinite(stamp):
            raise ValueError("the stamps and poses of detections must be finite")
        self._stamp = stamp
        keys = self._identify(detections, measured)
        news = [i for i, key in enumerate(keys) if self._is_news(key, detections[i], rows[i][0])]
        if news:
            self._filter([keys[i] for i in news], [detections[i] for i in news], measured[news])
        for key in keys:
            self._tracks[key].until = self._end_of(key)
        self._retire(set(keys))
        return sum(row[0] < self._tracks[key].stamp for row, key in zip(rows, keys, strict=True))

    def obstacles(self, now: float | None = None) -> list[Obstacle]:
        """Return the tracks that last at `now`, or at the last frame, each as of its stamp."""
        time = self._stamp if now is None else now
        return [track.obstacle for track in self._tracks.values() if track.until >= time]

    def _identify(self, detections: Sequence[Detection], measured: Array) -> list[str | int]:
        """Return each detection's track. An id that repeats within the frame identifies nothing."""
        counts = Counter(d.id for d in detections)
        for name in counts.keys() & self._tracks.keys():
            if name and counts[name] > 1:
                self._tracks[name].until = -math.inf
        nameless = [i for i, d in enumerate(detections) if not d.id or counts[d.id] > 1]
        numbers = dict(zip(nameless, self._associate(measured[nameless]), strict=True))
        return [numbers.get(i) or str(d.id) for i, d in enumerate(detections)]

    def _associate(self, measured: Array) -> list[int]:
        """Give each row the number of the track that it continues, likeliest pairs first."""
        keys = [key for key in self._tracks if isinstance(key, int)] if len(measured) else []
        found: dict[int, int] = {}
        if keys:
            tracks = [self._tracks[key] for key in keys]
            ages = np.maximum(measured[:, 0].max() - [track.stamp for track in tracks], 0.0)
            ahead = kalman.predict(_gather(tracks)[:, _CENTRE], ages, self._settings)
            spread = ahead["covariance"][:, :, P, P].max(axis=1) + ahead["noise"]
            nearest = list(range(1, min(4, len(measured)) + 1))
            expected = kalman.estimate(ahead).mean[:, P]
            distance, row = cKDTree(measured[:, 1:3]).query(expected, nearest)
            # The centre of a box shifts as more of its object comes into view.
            spread += np.array([0.5 * track.seen.width / _GATE for track in tracks]) ** 2
            surprise = distance**2 / spread[:, None]
            track, rank = np.nonzero(surprise < _GATE**2)
            order = np.argsort(surprise[track, rank] + 2.0 * np.log(spread[track]))
            taken = set()
            for t, r in zip(track[order].tolist(), row[track, rank][order].tolist(), strict=True):
                if t not in taken and r not in found:
                    taken.add(t)
                    found[r] = keys[t]
        return [found.get(row) or next(self._numbers) for row in range(len(measured))]

    def _is_news(self, key: str | int, seen: Detection, stamp: float) -> bool:
        track = self._tracks.get(key)
        if track is None or stamp > track.stamp:
            return True
        return stamp == track.stamp and seen != track.seen

    def _filter(self, keys: list[str | int], detections: list[Detection], measured: Array) -> None:
        settings = self._settings
        stamps, yaw = measured[:, 0], measured[:, 3]
        known = [
            i
            for i, key in enumerate(keys)
            if key in self._tracks and stamps[i] - self._tracks[key].stamp <= _MEMORY
        ]
        points = np.stack([measured[:, 1:3], self._nose(yaw)], axis=1)
        noise = np.tile(np.maximum(self._noise, settings.position_noise**2), len(keys))
        filters = kalman.start(points.reshape(-1, 2), noise, settings).reshape(-1, 2)
        moved = np.zeros(len(keys), dtype=bool)
        if known:
            tracks = [self._tracks[keys[i]] for i in known]
            moved[known] = [bool(track.obstacle.vx or track.obstacle.vy) for track in tracks]
            ages = np.repeat(stamps[known] - [track.stamp for track in tracks], 2)
            before = _gather(tracks)
            ahead = kalman.predict(before.ravel(), ages, settings)
            # A detector may name any side of a box its front.
            heading = _angle(ahead["mean"][_NOSE::2, kalman.CRUISING, P])
            points[known, _NOSE] = self._nose(heading + _within_quarter(yaw[known] - heading))
            corrected = kalman.correct(ahead, points[known].reshape(-1, 2), settings)
            corrected = corrected.reshape(-1, 2)
            if (halted := kalman.halted(before[:, _CENTRE], corrected[:, _CENTRE], settings)).any():
                at_rest = points[known][halted, _CENTRE], corrected["noise"][halted, _CENTRE]
                corrected[halted, _CENTRE] = kalman.start(*at_rest, settings)
            filters[known] = corrected
            self._noise = np.sort(filters["noise"][known], axis=0)[len(known) // 2]

        motions = _motions(filters, yaw, [d.yaw is not None for d in detections], moved, settings)
        for key, seen, stamp, pair, motion in zip(
            keys, detections, stamps.tolist(), filters, motions, strict=True
        ):
            name = key if isinstance(key, str) else f"{seen.id or ''}#{key}"
            obstacle = _obstacle(name, stamp, seen, motion, settings)
            self._tracks[key] = _Track(seen, stamp, pair.tobytes(), obstacle)

    def _nose(self, yaw: Array) -> Array:
        length = _NOSE_LENGTH * self._settings.position_noise
        return length * np.stack([np.cos(yaw), np.sin(yaw)], axis=1)

    def _end_of(self, key: str | int) -> float:
        lifetime = self._tracks[key].seen.lifetime
        return math.inf if lifetime is None else self._stamp + lifetime

    def _retire(self, present: set[str | int]) -> None:
        """End the tracks that this frame lacks, unless they may last, and drop old ended ones."""
        for key in self._tracks.keys() - present:
            track = self._tracks[key]
            if isinstance(key, int):  # a detector misses an object now and then
                track.until = min(track.until, track.stamp + self._settings.coast)
            elif track.seen.lifetime is None:
                track.until = -math.inf
            elif track.until == math.inf and (track.obstacle.vx or track.obstacle.vy):
                track.until = track.stamp + _MEMORY
            remembered = 0.0 if isinstance(key, int) else _MEMORY
            if self._stamp > max(track.until, track.stamp + remembered):
                del self._tracks[key]


def is_own_track(
    track: Obstacle, ego: VehicleState, now: float, vehicle: Vehicle, *, named: bool = False
) -> bool:
    """Whether a track is the car itself: on top of it, and like it or `named` as it.

    A name alone is not enough, since two cars may both call their frame `base_link`.
    """
    age = 0.0 if track.stamp is None else now - track.stamp
    reach = vehicle.length + abs(age * ego.vx)
    if abs(track.x - ego.x) > reach or abs(track.y - ego.y) > reach:
        return False
    then = ego.advanced(-age)
    dx, dy, cos, sin = track.x - then.x, track.y - then.y, math.cos(then.yaw), math.sin(then.yaw)
    ahead, aside = cos * dx + sin * dy - vehicle.body_offset, cos * dy - sin * dx
    if named:
        return abs(ahead) <= 0.9 * vehicle.length and abs(aside) <= 0.9 * vehicle.width
    alike = abs(math.sin(track.yaw - then.yaw)) < 0.3 and 0.7 < track.width / vehicle.width < 1.4
    return alike and abs(ahead) <= 0.35 * vehicle.length and abs(aside) <= 0.25 * vehicle.width


def _gather(tracks: Sequence[_Track]) -> Filters:
    return np.frombuffer(b"".join([t.filters for t in tracks]), kalman.FILTER).reshape(-1, 2)


def _angle(vectors: Array) -> Array:
    return np.arctan2(vectors[:, 1], vectors[:, 0])


def _within_quarter(angle: Array) -> Array:
    return angle - _QUARTER * np.round(angle / _QUARTER)


def _motions(
    filters: Filters, measured_yaw: Array, has_yaw: list[bool], moved: ArrayLike, settings: Tracking
) -> list[list[float]]:
    """Return rows of x, y, yaw, vx, vy, yaw rate, acceleration, and the velocity's covariance."""
    both = kalman.estimate(filters.ravel())
    centre, nose = (Estimate(*(part[which::2] for part in both)) for which in (_CENTRE, _NOSE))
    yaw = measured_yaw + _within_quarter(_angle(nose.mean[:, P]) - measured_yaw)
    threshold = settings.significance**2

    speed, course = np.hypot(*centre.mean[:, V].T), _angle(centre.mean[:, V])
    along = centre.variance[:, V]
    # A moving track stands only once that is the likelier, lest a slow walker flicker.
    doubt = np.where(moved, 0.5, math.exp(-0.5 * threshold))
    moving = (centre.standing < doubt) & (speed > settings.min_speed)
    # The heading gives the direction of travel, where it is the more exact and the two agree.
    slip = _within_quarter(course - yaw)
    by_heading = speed**2 * nose.variance[:, P] / (_NOSE_LENGTH * settings.position_noise) ** 2
    aligned = has_yaw & (by_heading < along) & ((speed * slip) ** 2 < threshold * along)
    course = course - aligned * slip
    across = np.where(aligned, by_heading, along)

    cos, sin = np.cos(course), np.sin(course)
    ax, ay = centre.mean[:, A].T
    parts = np.array([cos * ax + sin * ay, cos * ay - sin * ax])
    real = (centre.steady < math.exp(-0.25 * threshold)) & (
        parts**2 > 0.3 * threshold * centre.variance[:, A]
    )
    forward, sideways = parts * real
    # At a crawl, the direction of travel is too uncertain to have a rate.
    turn = sideways * (speed**2 > 4.0 * threshold * along) / np.maximum(speed, 1e-9)
    motion = [speed * cos, speed * sin, turn, forward]
    covariance = [
        along * cos**2 + across * sin**2,
        (along - across) * cos * sin,
        along * sin**2 + across * cos**2,
    ]
    columns = [*centre.mean[:, P].T, yaw, *np.where(moving, motion + covariance, 0.0)]
    rows: list[list[float]] = np.array(columns).T.tolist()
    return rows


def _obstacle(
    name: str, stamp: float, seen: Detection, motion: list[float], settings: Tracking
) -> Obstacle:
    """Join what the source measured with what the filter found."""
    x, y, yaw, vx, vy, yaw_rate, acceleration, xx, xy, yy = motion
    # Sources without a velocity often leave it at zero.
    if seen.velocity is not None and (any(seen.velocity) or not (vx or vy)):
        x, y, yaw, (vx, vy) = seen.x, seen.y, seen.yaw or 0.0, seen.velocity
        xx, xy, yy = seen.velocity_covariance or (0.0, 0.0, 0.0)
        yaw_rate = yaw_rate if seen.yaw_rate is None else seen.yaw_rate
        acceleration = acceleration if seen.acceleration is None else seen.acceleration
        if math.hypot(vx, vy) <= settings.min_speed:
            vx = vy = yaw_rate = acceleration = xx = xy = yy = 0.0
    length, width = seen.length, seen.width
    if seen.yaw is None:  # cover every heading
        yaw, length, width = math.atan2(vy, vx), *[math.hypot(length, width)] * 2
    place = seen.position_covariance or (0.0, 0.0, 0.0)
    return Obstacle(
        name, x, y, yaw, length, width, vx, vy, yaw_rate, acceleration,
        place, (xx, xy, yy), seen.paths, stamp, seen.kind,
    )  # fmt: skip
