"""Turn frames of detections into obstacles that persist, with the motion that the source lacks."""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..common.inputs import Obstacle, VehicleState
from ..settings import Settings
from ..settings.planner import Vehicle
from . import imm_filter as kalman
from .association import associate, follow_resizing
from .detection import Detection
from .estimates import CENTRE, NOSE, NOSE_LENGTH, angle_of, as_obstacle, motions_of, within_quarter
from .imm_filter import Filters, P

__all__ = ["Detection", "Tracker", "is_own_track"]

_MEMORY = 2.0  # seconds for which the motion of an unseen track still means something
_CONFIRMED = 3.0  # detections in a row from which boxes without an id are one moving thing
_LEAP = 0.7  # what a detection counts for if it does not overlap the one before


@dataclass
class _Track:
    seen: Detection
    stamp: float
    filters: bytes  # two of kalman.FILTER, which are cheapest to gather in this form
    obstacle: Obstacle
    watched: float  # seconds for which it was seen in frame after frame
    evidence: float  # that its detections are of one thing, up to `_CONFIRMED`
    until: float = math.inf  # when it ends; an ended track is remembered in case it returns


class Tracker:
    """Associates and filters detections. It passes on whatever the source measures itself."""

    def __init__(self, settings: Settings) -> None:
        _load_kernels()
        self.configure(settings)
        self.reset()

    def configure(self, settings: Settings) -> None:
        """Use new settings, and keep the tracks."""
        self._settings = settings.tracking

    def reset(self) -> None:
        """Forget every track."""
        self._tracks: dict[str | int, _Track] = {}  # numbered where the source gives no unique id
        self._numbers = itertools.count(1)
        self._stamp = self._newest = -math.inf  # of the last frame, and of any
        self._was_stale = False  # whether the last frame came after a newer one of its tracks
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

    def miss(self, prefixes: tuple[str, ...], but: Container[str | None] = ()) -> None:
        """Cancel the lifetimes of ids that begin so: the next frame that lacks them misses them."""
        for track in self._tracks.values():
            name = track.seen.id
            if name and name.startswith(prefixes) and name not in but and track.seen.lifetime:
                track.seen = replace(track.seen, lifetime=None)

    def update(self, stamp: float, detections: Sequence[Detection]) -> int:
        """Take one frame, and return how many of its detections are older than their tracks.

        One such frame has come out of order. A second in a row, or one that is seconds behind,
        shows that the clock has jumped back, and the tracker starts afresh.
        A detection that is not finite raises `ValueError`, changing nothing.
        """
        rows = [(stamp if d.stamp is None else d.stamp, d.x, d.y, d.yaw or 0.0) for d in detections]
        measured = np.array(rows, dtype=float).reshape(-1, 4)
        if not (np.abs(measured) < 1e12).all() or not math.isfinite(stamp):
            raise ValueError("the stamps and poses of detections must be finite")
        if stamp < self._newest - _MEMORY:
            self.reset()
        self._stamp, self._newest = stamp, max(stamp, self._newest)
        keys = self._identify(detections, measured)
        news = [i for i, key in enumerate(keys) if self._is_news(key, detections[i], rows[i][0])]
        if news:
            self._filter([keys[i] for i in news], [detections[i] for i in news], measured[news])
        for key in keys:
            self._tracks[key].until = self._end_of(key)
        self._retire(set(keys))
        older = sum(row[0] < self._tracks[key].stamp for row, key in zip(rows, keys, strict=True))
        was_stale, self._was_stale = self._was_stale, bool(older) and stamp < self._newest
        if was_stale and self._was_stale:
            self.reset()
            return self.update(stamp, detections)
        return older

    def obstacles(self, now: float | None = None) -> list[Obstacle]:
        """Return the tracks that last at `now`, or at the last frame, each as of its stamp."""
        time = self._stamp if now is None else now
        return [track.obstacle for track in self._tracks.values() if not track.until < time]

    def _identify(self, detections: Sequence[Detection], measured: Array) -> list[str | int]:
        """Return each detection's track. An id that repeats within the frame identifies nothing."""
        counts = Counter(d.id for d in detections)
        for name in counts.keys() & self._tracks.keys():
            if name and counts[name] > 1:
                self._tracks[name].until = -math.inf
        nameless = [i for i, d in enumerate(detections) if not d.id or counts[d.id] > 1]
        numbered = [key for key in self._tracks if isinstance(key, int)]
        found = self._associate(numbered, nameless, measured)
        numbers = {i: found.get(i) or next(self._numbers) for i in nameless}

        # A new id where a known track has just gone missing is that track.
        new = [i for i, d in enumerate(detections) if i not in numbers and d.id not in self._tracks]
        missing = [
            key
            for key, track in (self._tracks.items() if new else ())
            if isinstance(key, str) and key not in counts and track.evidence >= _CONFIRMED
            if track.seen.lifetime is None or track.until < self._stamp
        ]
        for i, key in self._associate(missing, new, measured).items():
            self._tracks[str(detections[i].id)] = self._tracks.pop(key)
        return [numbers.get(i) or str(d.id) for i, d in enumerate(detections)]

    def _associate(
        self, keys: Sequence[str | int], rows: list[int], measured: Array
    ) -> dict[int, str | int]:
        """Return the key of the track that each of these rows continues, if it is among `keys`."""
        if not (keys and rows):
            return {}
        tracks = [self._tracks[key] for key in keys]
        ages = np.maximum(measured[rows, 0].max() - [track.stamp for track in tracks], 0.0)
        ahead = kalman.predict(_gather(tracks)[:, CENTRE], ages, self._settings)
        found = associate(ahead, [track.seen for track in tracks], measured[rows, 1:3])
        return {rows[row]: keys[track] for row, track in found.items()}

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
            growth = [
                (detections[i].length - track.seen.length, detections[i].width - track.seen.width)
                for i, track in zip(known, tracks, strict=True)
            ]
            if any(map(any, growth)):
                follow_resizing(
                    ahead[CENTRE::2], points[known, CENTRE], yaw[known], np.array(growth)
                )
            # A detector may name any side of a box its front.
            heading = angle_of(ahead["mean"][NOSE::2, kalman.CRUISING, P])
            points[known, NOSE] = self._nose(heading + within_quarter(yaw[known] - heading))
            corrected = kalman.correct(ahead, points[known].reshape(-1, 2), settings)
            corrected = corrected.reshape(-1, 2)
            if (halted := kalman.halted(before[:, CENTRE], corrected[:, CENTRE], settings)).any():
                at_rest = points[known][halted, CENTRE], corrected["noise"][halted, CENTRE]
                corrected[halted, CENTRE] = kalman.start(*at_rest, settings)
            filters[known] = corrected
            self._noise = np.sort(filters["noise"][known], axis=0)[len(known) // 2]

        motions = motions_of(filters, yaw, [d.yaw is not None for d in detections], moved, settings)
        for key, seen, stamp, pair, motion in zip(
            keys, detections, stamps.tolist(), filters, motions, strict=True
        ):
            name = key if isinstance(key, str) else f"{seen.id or ''}#{key}"
            watched, evidence = self._history(self._tracks.get(key), seen, stamp)
            if isinstance(key, int) and evidence < _CONFIRMED:
                motion = [seen.x, seen.y, motion[2], *[0.0] * 7]
            obstacle = as_obstacle(name, stamp, seen, motion, settings)
            self._tracks[key] = _Track(seen, stamp, pair.tobytes(), obstacle, watched, evidence)

    def _history(self, track: _Track | None, seen: Detection, stamp: float) -> tuple[float, float]:
        """Return how long a track has been watched and the evidence for it, after a detection."""
        if track is None:
            return 0.0, 1.0
        if track.until < math.inf and seen.lifetime is None:  # it was missed
            return track.watched, track.evidence if track.evidence >= _CONFIRMED else 1.0
        leaps = math.hypot(seen.x - track.seen.x, seen.y - track.seen.y) > seen.length
        return track.watched + stamp - track.stamp, track.evidence + (_LEAP if leaps else 1.0)

    def _nose(self, yaw: Array) -> Array:
        length = NOSE_LENGTH * self._settings.position_noise
        return length * np.stack([np.cos(yaw), np.sin(yaw)], axis=1)

    def _end_of(self, key: str | int) -> float:
        lifetime = self._tracks[key].seen.lifetime
        return math.inf if lifetime is None else self._stamp + lifetime

    def _retire(self, present: set[str | int]) -> None:
        """End the tracks that this frame lacks, unless they may last, and drop old ended ones."""
        for key in self._tracks.keys() - present:
            track = self._tracks[key]
            moves = bool(track.obstacle.vx or track.obstacle.vy)
            if isinstance(key, int) or track.seen.lifetime is None:  # any source misses things
                lasts = min(track.watched, self._settings.persistence / (1.0 + moves))
                lasts = max(lasts, self._settings.coast * isinstance(key, int))
                track.until = min(track.until, track.stamp + lasts if lasts else -math.inf)
            elif track.until == math.inf and moves:
                track.until = track.stamp + _MEMORY
            remembered = 0.0 if isinstance(key, int) else _MEMORY
            if self._stamp > max(track.until, track.stamp + remembered):
                del self._tracks[key]


@functools.cache
def _load_kernels() -> None:
    """Compile the filter's kernels, or load them from the cache, so that no frame has to."""
    settings, points = Settings().tracking, np.zeros((2, 2))
    filters = kalman.predict(kalman.start(points, 1.0, settings), np.ones(2), settings)
    kalman.halted(filters, kalman.correct(filters, points, settings), settings)
    motions_of(filters[None], np.zeros(1), [True], [True], settings)


def _gather(tracks: Sequence[_Track]) -> Filters:
    joined = bytearray().join(
        [track.filters for track in tracks]
    )  # kernels take no read-only array
    return np.frombuffer(joined, kalman.FILTER).reshape(-1, 2)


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
