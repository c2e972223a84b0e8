"""The tracker: noise must not become motion, and real motion must show soon."""

import math

import numpy as np
import pytest

from admm_ilqr_planner.common.inputs import Obstacle, VehicleState
from admm_ilqr_planner.settings import Settings
from admm_ilqr_planner.traffic.tracker import Detection, Tracker, is_own_track

STEP = 0.05


def car(x, y=0.0, yaw=0.0, id="a", **more):
    return Detection(id, x, y, yaw, 4.0, 2.0, **more)


def follow(pose_at, seconds, noise=0.0, seed=0, id="a"):
    """Return the one track after each frame."""
    tracker, random, history = Tracker(Settings()), np.random.default_rng(seed), []
    for time in np.arange(0.0, seconds, STEP).tolist():
        x, y, yaw = np.add(pose_at(time), random.normal(0.0, noise, 3) * [1, 1, 0.2]).tolist()
        tracker.update(time, [car(x, y, yaw, id)])
        history.append(*tracker.obstacles())
    return history


@pytest.mark.parametrize("noise", [0.02, 0.05, 0.15])
def test_a_parked_car_that_jitters_stands(noise):
    history = follow(lambda t: (5e5, 4e6, 1.0), 10.0, noise)[20:]
    assert np.mean([bool(track.vx or track.vy) for track in history]) <= 0.02


@pytest.mark.parametrize("speed", [1.0, 10.0, 35.0])
@pytest.mark.parametrize("id", ["a", None])
def test_a_steady_speed_is_known_within_half_a_second_and_does_not_wander(speed, id):
    history = follow(lambda t: (-speed * t, 0.0, math.pi), 5.0, 0.05, id=id)
    assert len({track.id for track in history}) == 1
    assert max(abs(track.vx + speed) for track in history[10:]) < 0.5
    assert np.median([abs(track.vy) + abs(track.acceleration) for track in history[20:]]) < 0.1


def test_hard_braking_shows_within_half_a_second():
    history = follow(lambda t: (15.0 * t - 3.0 * max(t - 2.0, 0.0) ** 2, 0.0, 0.0), 3.0, 0.02)
    assert history[50].vx == pytest.approx(12.0, abs=0.7) and history[50].acceleration < -3.0


@pytest.mark.parametrize("braking", [2.0, 4.0, 8.0])
def test_a_car_that_brakes_to_rest_does_not_seem_to_reverse(braking):
    def stopping(t):
        braked = min(max(t - 1.0, 0.0), 8.0 / braking)
        return 8.0 * (min(t, 1.0) + braked) - 0.5 * braking * braked**2, 0.0, 0.0

    for seed in range(8):
        assert min(track.vx for track in follow(stopping, 2.0 + 8.0 / braking, 0.05, seed)) > -0.1


def test_a_walker_who_turns_back_and_a_car_that_pulls_away_are_soon_seen_to():
    assert follow(lambda t: (-1.4 * abs(t - 2.0), 0.0, 0.0), 2.5, 0.02)[-1].vx < -1.0
    assert follow(lambda t: (max(t - 2.0, 0.0) ** 2, 0.0, 0.0), 3.0, 0.05)[-1].vx > 1.2


def test_a_turn_has_its_rate():
    def circling(t):
        return 20.0 * math.sin(0.4 * t), 20.0 - 20.0 * math.cos(0.4 * t), 0.4 * t

    track = follow(circling, 3.0, 0.02)[-1]
    assert (math.hypot(track.vx, track.vy), track.yaw_rate) == pytest.approx((8.0, 0.4), rel=0.15)


def test_a_box_whose_front_flips_keeps_its_motion():
    track = follow(lambda t: (5.0 * t, 0.0, math.pi * (round(t / STEP) % 2)), 2.0)[-1]
    assert (track.vx, track.vy, track.yaw_rate) == pytest.approx((5.0, 0.0, 0.0), abs=0.01)


def test_a_jump_is_no_velocity():
    history = follow(lambda t: (300.0 * (t > 1.0), 0.0, 0.0), 2.0)
    assert max(abs(track.vx) for track in history) == 0.0 and history[-1].x == pytest.approx(300.0)


def test_a_measured_velocity_is_passed_on_unless_it_is_zero_while_the_track_moves():
    tracker = Tracker(Settings())
    for time in np.arange(0.0, 1.0, STEP).tolist():
        frame = [car(0.0, velocity=(7.0, 1.0)), car(4.0 * time, 9.0, id="b", velocity=(0.0, 0.0))]
        tracker.update(time, frame)
    told, silent = tracker.obstacles()
    assert (told.vx, told.vy) == (7.0, 1.0) and silent.vx == pytest.approx(4.0, abs=0.02)


def test_cars_without_ids_keep_their_tracks_as_they_pass_in_any_order():
    tracker, random, names = Tracker(Settings()), np.random.default_rng(1), set()
    for time in np.arange(0.0, 4.0, 0.1).tolist():
        frame = [car(10.0 * time, 0.0, id=None), car(40.0 - 10.0 * time, 3.0, id=None)]
        tracker.update(time, frame[:: random.choice([1, -1])])
        names |= {(track.id, round(track.y)) for track in tracker.obstacles()}
    assert len(names) == 2


def test_a_missed_detection_coasts_but_a_named_track_ends_with_its_frame():
    tracker = Tracker(Settings())
    tracker.update(0.0, [car(0.0, id=None), car(50.0)])
    tracker.update(0.2, [])
    assert [track.x for track in tracker.obstacles()] == [0.0]
    tracker.update(0.4, [])
    assert not tracker.obstacles()


def test_a_track_that_is_ended_and_returns_has_its_motion():
    tracker = Tracker(Settings())
    for time in np.arange(0.0, 1.0, STEP).tolist():
        tracker.end_named()
        assert not tracker.obstacles()
        tracker.update(time, [car(6.0 * time, lifetime=math.inf)])
    assert tracker.obstacles()[0].vx == pytest.approx(6.0, abs=0.02)


def test_a_late_or_non_finite_detection_changes_nothing():
    tracker = Tracker(Settings())
    tracker.update(1.0, [car(10.0)])
    before = tracker.obstacles()
    assert tracker.update(0.9, [car(0.0)]) == 1
    with pytest.raises(ValueError, match="finite"):
        tracker.update(1.1, [car(11.0), car(math.nan, id="b")])
    assert tracker.obstacles() == before


@pytest.mark.parametrize(
    ("x", "y", "yaw", "width", "own"),
    [
        (-2.0, 0.0, 0.0, 2.0, True),  # where the car was at the track's stamp
        (-2.3, 0.2, math.pi, 2.2, True),
        (1.0, 0.0, 0.0, 2.0, False),  # bumper to bumper
        (-2.0, 2.0, 0.0, 2.0, False),  # side by side
        (-2.0, 0.0, 1.5, 2.0, False),  # crossing
        (-2.0, 0.0, 0.0, 0.6, False),  # a pedestrian
    ],
)
def test_only_the_car_itself_is_its_own_track(x, y, yaw, width, own):
    track = Obstacle("7", x, y, yaw, 3.0, width, stamp=0.8)
    assert is_own_track(track, VehicleState(vx=10.0), 1.0, Settings().vehicle) == own


@pytest.mark.parametrize(("jump", "frames"), [(1000.0, 1), (2.5, 1), (0.5, 2)])
@pytest.mark.parametrize("id", ["a", None])
def test_it_starts_afresh_when_the_clock_jumps_back(jump, frames, id):
    tracker = Tracker(Settings())
    for k in range(30):
        tracker.update(1000.0 + 0.1 * k, [car(20.0, id=id), car(90.0, id="gone")])
    times = (1003.0 - jump + 0.1 * np.arange(20)).tolist()
    for k, time in enumerate(times):
        tracker.update(time, [car(20.0 + 0.5 * k, id=id)])
        if k + 1 >= frames:
            (track,) = tracker.obstacles()
            assert track.stamp == time
    assert (track.x, track.vx) == pytest.approx((29.5, 5.0), abs=0.1)


def test_single_late_frames_are_counted_and_change_nothing():
    tracker = Tracker(Settings())
    for time in np.arange(1.0, 3.0, 0.1).tolist():
        assert tracker.update(time, [car(5.0 * time)]) == 0
        assert tracker.update(time - 0.5, [car(5.0 * (time - 0.5))]) == 1
    assert [track.vx for track in tracker.obstacles(math.nan)] == pytest.approx([5.0], abs=0.1)
