"""Things persist: through missed frames, a change of id, and a box that changes its size."""

import math

import numpy as np
import pytest

from admm_ilqr_planner import Detection, Obstacle, Settings, Tracker

TIMES = np.arange(0.0, 6.0, 0.1).tolist()


def tracked(frame_at):
    """Return the tracks after each frame from the second second on."""
    tracker, history = Tracker(Settings()), []
    for time in TIMES:
        tracker.update(time, frame_at(time))
        history.append(tracker.obstacles())
    return history[15:]


@pytest.mark.parametrize("id", ["a", None])
@pytest.mark.parametrize("speed", [0.0, 12.0])
def test_a_track_that_blinks_is_always_there(id, speed):
    history = tracked(lambda t: [Detection(id, speed * t, 0, 0, 4, 2)] * (t % 2.0 < 1.25))
    assert [track.vx for (track,) in history] == pytest.approx([speed] * len(history), abs=0.1)


def test_a_track_that_stays_away_ends():
    assert tracked(lambda t: [Detection("a", 0, 0, 0, 4, 2)] * (t < 3.0))[-1] == []


def test_a_new_id_continues_the_track_and_leaves_no_ghost():
    history = tracked(lambda t: [Detection(str(int(t)), 20.0 * t, 0, 0, 4, 2)])
    assert [track.vx for (track,) in history] == pytest.approx([20.0] * len(history), abs=0.1)
    assert history[-1][0].id == "5"


@pytest.mark.parametrize("end", [-1.0, 1.0])
def test_the_edge_that_stays_put_carries_the_motion_when_a_box_changes_size(end):
    def lorry(t):
        hidden = 4.0 * (int(t) % 2)
        return [Detection("a", 15.0 * t + end * 0.5 * hidden, 0, 0, 16.0 - hidden, 2.5)]

    for (track,) in tracked(lorry):
        assert (track.vx, track.acceleration) == pytest.approx((15.0, 0.0), abs=0.1)
        assert track.x - end * 0.5 * (16.0 - track.length) == pytest.approx(
            15.0 * track.stamp, abs=0.05
        )


def test_stray_boxes_of_a_car_park_do_not_join_into_a_moving_car():
    random = np.random.default_rng(0)
    bays = [
        Detection(None, 3.0 * i, 5.0 * j, math.pi / 2, 4.5, 1.8)
        for i in range(12)
        for j in range(3)
    ]
    history = tracked(lambda t: [bay for bay in bays if random.random() < 0.15])
    assert max(math.hypot(track.vx, track.vy) for frame in history for track in frame) == 0.0


def test_a_reported_velocity_within_its_own_noise_is_no_motion():
    noisy = {"velocity": (0.3, -0.4), "velocity_covariance": (0.09, 0.0, 0.09)}
    assert tracked(lambda t: [Detection("a", 0, 0, 0, 4, 2, **noisy)])[-1][0].vy == 0.0


def test_a_kind_is_passed_on_and_a_bad_one_is_refused_by_name():
    assert (
        tracked(lambda t: [Detection("a", 0, 0, 0, 2, 1, kind="bicycle")])[-1][0].kind == "bicycle"
    )
    for made in (Detection, Obstacle):
        with pytest.raises(ValueError, match=r"kind must be one of .*, not 'bike'"):
            made("a", 0, 0, 0, 2, 1, kind="bike")
