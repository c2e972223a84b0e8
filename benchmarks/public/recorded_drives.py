"""Take over the recording car of KITTI's tracking sequences, for 10 s at a time.

The planner follows the driven path and sees a real detector's boxes, with no ids. The labels judge
it. Each hard brake is printed with its cause. The exit code is 0 if every target is met.

A sequence is a CSV file with the columns t, source, id, kind, x, y, yaw, length and width, at ten
frames a second in a fixed frame. The source is ego, label or detection.
"""

from __future__ import annotations

import argparse
import csv
import math
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from admm_ilqr_planner import Detection, Route, Settings, VehicleState
from admm_ilqr_planner.arrays import Array
from admm_ilqr_planner.cli.options import add_settings_options, read_assignments, settings_for
from admm_ilqr_planner.settings.documents import marked_encoding
from admm_ilqr_planner.sim import loop
from admm_ilqr_planner.sim.run import PlanRecord, Run
from admm_ilqr_planner.sim.scenario import Actor, Detector, Scenario

from ..harness import print_table, progress, verdict

RATE = 10  # frames a second
WATCHED, DRIVEN, ONWARD = 10, 100, 80  # frames before a drive, in it, and of the route after it
SHORTEST = 10.0  # m: a stretch in which the driver went less far is left out
HARD, HARD_FRAMES = 3.5, 5  # m/s^2, as a mean over this many frames
ASIDE = 2.0  # m of road to either side of the driven path
SAME_THING, SAME_VELOCITY = 2.0, 2.0  # m and m/s by which a track may differ from its label
COLUMNS = "t", "source", "id", "kind", "x", "y", "yaw", "length", "width"


class Recording:
    """One sequence: the driver's path and speed at each frame, the labels and the detections."""

    def __init__(self, path: Path) -> None:
        self.name = path.stem
        self.detections: dict[int, list[Detection]] = defaultdict(list)
        self.labels: dict[str, list[tuple[int, Detection]]] = defaultdict(list)
        ego = []
        for frame, source, box in sorted(_read(path), key=lambda row: row[0]):
            if source == "ego":
                ego.append(box)
            elif source == "label":
                self.labels[str(box.id)].append((frame, box))
            else:
                self.detections[frame].append(box)
        if len(ego) < 2:
            raise ValueError(f"{path}: under two rows have the source ego")
        self.size = {"vehicle.length": ego[0].length, "vehicle.width": ego[0].width}
        self.poses = np.array([(box.x, box.y, box.yaw) for box in ego])
        velocity = gaussian_filter1d(np.gradient(self.poses[:, :2], axis=0), 2.0, axis=0)
        self.speed = RATE * np.hypot(*velocity.T)

    def starts(self) -> list[int]:
        """Return the first frame of each drive."""
        firsts = range(WATCHED, len(self.poses) - DRIVEN, DRIVEN)
        return [first for first in firsts if self.distance(first) >= SHORTEST]

    def distance(self, first: int) -> float:
        """Return how far the driver went in the drive from a frame."""
        return float(self.speed[first : first + DRIVEN].sum() / RATE)

    def scenario(self, first: int) -> Scenario:
        """Pose a drive. The speed limit at a place is the driver's top speed within 2 s of it."""
        frames = np.arange(first - WATCHED, min(first + DRIVEN + ONWARD, len(self.poses)))
        _, each_metre = np.unique(np.cumsum(self.speed[frames]) // RATE, return_index=True)
        frames = frames[each_metre]
        limit = np.maximum(maximum_filter1d(self.speed, 4 * RATE + 1)[frames], 1.0)
        route = Route(self.poses[frames, :2], limit, ASIDE, ASIDE, closed=False)
        turn = math.remainder(self.poses[first + 1, 2] - self.poses[first - 1, 2], math.tau)
        ego = VehicleState(*self.poses[first], self.speed[first], 0.0, 0.5 * RATE * turn)
        actors = []
        for name, track in self.labels.items():
            if track[0][0] <= first + DRIVEN and track[-1][0] >= first:
                rows = [((frame - first) / RATE, box.x, box.y, box.yaw) for frame, box in track]
                box = track[0][1]
                body = name, box.length, box.width
                actors.append(Actor(*body, rows, appears=True, vanishes=True, kind=box.kind))
        name = f"{self.name} from {first / RATE:g} s"
        return Scenario(name, DRIVEN / RATE, route, ego, actors, detector=Detector(rate=RATE))


class Replay(loop.World):
    """A drive in which the recorded detections take the sensors' place."""

    def __init__(self, recording: Recording, first: int, settings: Settings) -> None:
        super().__init__(recording.scenario(first), settings)
        self._recording, self._first = recording, first

    def detections(self, time: float) -> tuple[float, list[Detection]]:
        return time, self._recording.detections[self._first + round(time * RATE)]


class Outcome(NamedTuple):
    """One drive, and what the driver did in it."""

    run: Run
    brakes: list[tuple[float, str, str]]  # the time, the cause and the planner's words
    drivers_brakes: int
    drivers_distance: float


def take_over(recording: Recording, first: int, settings: Settings) -> Outcome:
    """Make the drive from a frame."""
    run = loop.drive_in(Replay(recording, first, settings), settings)
    speed = np.interp(np.arange(0.0, run.times[-1], 1.0 / RATE), run.times, run.states[:, 3])
    brakes = []
    for frame in hard_brakes(speed):
        plans = [plan for plan in run.plans if 0 <= plan.time * RATE - frame + 0.5 <= HARD_FRAMES]
        plan = next((plan for plan in plans if not plan.valid), plans[0])
        brakes.append((plan.time, cause_of(plan, run), f"{plan.status}: {plan.reason}"))
    theirs = hard_brakes(recording.speed[first : first + DRIVEN])
    return Outcome(run, brakes, len(theirs), recording.distance(first))


def hard_brakes(speed: Array) -> list[int]:
    """Return the frame at which each spell of hard braking begins."""
    hard = (speed[:-HARD_FRAMES] - speed[HARD_FRAMES:]) * RATE / HARD_FRAMES > HARD
    return np.flatnonzero(np.diff(hard.astype(int), prepend=0) > 0).tolist()


def cause_of(plan: PlanRecord, run: Run) -> str:
    """Say what a plan brakes for, by comparing the track that it names with the labels."""
    named = re.search(r"obstacle ([^\s,;]+)", plan.reason)
    if not named or named[1] not in plan.obstacle_ids:
        return "no obstacle"
    now, later = plan.ellipses[plan.obstacle_ids.index(named[1]), :2, :2] @ [1.0, 1j]
    horizon = run.settings.horizon
    seconds = horizon.step * max(1, (horizon.steps + 1) // 4)
    gaps = {
        actor: abs(complex(label.x, label.y) - now)
        for actor in run.scenario.actors
        if (label := actor.at(plan.time))
    }
    if min(gaps.values(), default=math.inf) > SAME_THING:
        return "a box with no label"
    actor = min(gaps, key=gaps.__getitem__)
    times = np.clip([plan.time - 0.3, plan.time + 0.3], *actor.path.waypoints[[0, -1], 0])
    (moved,) = np.diff(actor.boxes(times)[:, :2] @ [1.0, 1j])
    error = abs((later - now) / seconds - moved / max(np.ptp(times), 1e-9))
    return f"a real {actor.kind}" + (", at a wrong velocity" if error > SAME_VELOCITY else "")


def is_at_fault(run: Run) -> bool:
    """Whether the car hit something while it moved, other than with its tail."""
    if not run.collision or run.states[-1, 3] < 0.1:
        return False
    other = next(o for o in run.scenario.obstacles_at(run.times[-1]) if o.id == run.collided_with)
    x, y, yaw = run.states[-1, :3]
    ahead = (other.x - x) * math.cos(yaw) + (other.y - y) * math.sin(yaw)
    return ahead > -0.5 * run.settings.vehicle.length


def report(outcomes: list[Outcome]) -> bool:
    """Print the table, and return whether every target is met."""
    runs = [outcome.run for outcome in outcomes]
    causes = Counter(cause for outcome in outcomes for _, cause, _ in outcome.brakes)
    faults, theirs = sum(map(is_at_fault, runs)), sum(one.drivers_brakes for one in outcomes)
    fallbacks = np.mean([not plan.valid for run in runs for plan in run.plans])
    share = np.mean([min(one.run.progress[-1] / one.drivers_distance, 1.0) for one in outcomes])
    rows = [
        ("Collisions at fault", faults, 0, not faults),
        ("Hard brakes", causes.total(), f"At most {theirs} + 1", causes.total() <= theirs + 1),
        ("Plans that are fallbacks", f"{fallbacks:.2%}", "Under 1%", fallbacks < 0.01),
        ("Progress, of the drivers'", f"{share:.1%}", "At least 90%", share >= 0.9),
    ]
    headings = f"{len(runs)} drives", "ADMM-iLQR", "Target", "Met"
    print_table(headings, [(*row[:-1], verdict(row[-1])) for row in rows])
    if causes:
        print_table(("Hard brakes for", "Count"), causes.most_common())
    return all(row[-1] for row in rows)


def _read(path: Path) -> Iterator[tuple[int, str, Detection]]:
    """Yield each row's frame, source and box."""
    data = path.read_bytes()
    text = data.decode(marked_encoding(data) or "utf-8", errors="replace")
    lines = text.lstrip("\ufeff").splitlines() or [""]
    rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count), skipinitialspace=True)
    try:
        header = [name.strip().lower() for name in next(rows)]
        if missing := [name for name in COLUMNS if name not in header]:
            raise ValueError(f"these columns are missing: {', '.join(missing)}")
        for cells in rows:
            if not "".join(cells).strip():
                continue
            if len(cells) < len(header):
                raise ValueError(f"it has {len(cells)} columns instead of {len(header)}")
            row = {name: cell.strip() for name, cell in zip(header, cells, strict=False)}
            if row["source"] not in ("ego", "label", "detection"):
                raise ValueError(f"the source {row['source']!r} is not ego, label or detection")
            time, *box = (float(row[name]) for name in ("t", *COLUMNS[4:]))
            seen = Detection(row["id"] or None, *box, kind=row["kind"])
            yield round(time * RATE), row["source"], seen
    except (ValueError, OverflowError, csv.Error) as error:
        raise ValueError(f"{path}, line {rows.line_num}: {error}") from error


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a sequence, or a folder of them")
    parser.add_argument("--plot", type=Path, metavar="DIR", help="animate the drives that go wrong")
    add_settings_options(parser)
    arguments = parser.parse_args()
    try:
        files = (
            sorted(arguments.path.glob("*.csv")) if arguments.path.is_dir() else [arguments.path]
        )
        drives = [(one, first) for one in map(Recording, files) for first in one.starts()]
        if not drives:
            raise ValueError(f"{arguments.path}: no sequence has a whole drive")
        changes = {"node.plan_rate": float(RATE)} | read_assignments(arguments.set)
        settings = settings_for(arguments.profile, drives[0][0].size | changes)
    except (ValueError, OSError) as error:
        parser.error(str(error))

    outcomes = [take_over(*drive, settings) for drive in progress(drives, "drives")]
    for run, brakes, _, distance in outcomes:
        fallbacks = sum(not plan.valid for plan in run.plans)
        if not (
            run.outcome != "ok" or brakes or fallbacks > 1 or run.progress[-1] < 0.8 * distance
        ):
            continue
        print(f"{run.summary()}; the driver went {distance:.1f} m")
        for time, cause, words in brakes:
            print(f"  hard brake at {time:.1f} s for {cause} ({words})")
        if arguments.plot is not None:
            from admm_ilqr_planner.plots.animation import animate

            animate(run, arguments.plot / f"{run.scenario.name.replace(' ', '_')}.gif")
    return int(not report(outcomes))


if __name__ == "__main__":
    sys.exit(main())
