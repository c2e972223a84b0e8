import numpy as np
import pytest
from PIL import Image

from admm_ilqr_planner.plots import drawing

PARKED = [{"id": "$x^", "length": 4, "width": 2, "waypoints": [[0, 20, 5, 0]]}]


def pixels_of(image, colour):
    wanted = [int(colour[i : i + 2], 16) for i in (1, 3, 5)]
    return np.argwhere((np.asarray(image.convert("RGB")) == wanted).all(axis=-1))


def test_solve_draws_each_scenario_into_a_folder(cli, scenario, tmp_path):
    scenario("one/a.json", obstacles=PARKED)
    scenario("two/a.json", route={"points": [], "speed": 1})
    result = cli("solve one/a.json two/a.json --plot out/new --jobs 1 --json")
    assert result.code == 0
    assert [line["plot"] for line in result.data] == ["out/new/a.png", "out/new/a_2.png"]
    for line in result.data:
        with Image.open(tmp_path / line["plot"]) as image:
            assert len(pixels_of(image, drawing.EGO)) > 200


def test_drive_animates_the_car_moving_past_an_obstacle(cli, scenario, tmp_path):
    scenario("a.json", obstacles=PARKED)
    assert "wrote a.gif" in cli("drive a.json --plot a.gif").out
    with Image.open(tmp_path / "a.gif") as image:
        assert image.n_frames == 11
        gaps = []
        for frame in (0, 10):
            image.seek(frame)
            car, obstacle = (pixels_of(image, c)[:, 1] for c in (drawing.EGO, drawing.OBSTACLE))
            gaps.append(np.median(obstacle) - np.median(car))
    assert gaps[1] / gaps[0] == pytest.approx(12.0 / 20.0, abs=0.05)


def test_the_animation_shows_lanes_kinds_and_a_changing_light(cli, scenario, tmp_path):
    lanes = [{"right": -2, "left": 2}, {"right": 2, "left": 6, "oncoming": True}]
    scenario(
        "a.json",
        route={"points": [[0, 0], [90, 0]], "speed": 8, "lanes": lanes},
        obstacles=[PARKED[0] | {"kind": "truck"}],
        stop_lines=[{"x": 14, "y": 0, "rule": "amber", "changes": [[0.5, "green"]]}],
    )
    assert cli("drive a.json --plot a.gif").code == 0
    with Image.open(tmp_path / "a.gif") as image:
        for frame, shown, gone in ((0, "amber", "green"), (10, "green", "amber")):
            image.seek(frame)
            for colour in (drawing.ONCOMING, drawing.KINDS["truck"], drawing.RULES[shown]):
                assert len(pixels_of(image, colour)) > 50
            assert not len(pixels_of(image, drawing.RULES[gone]))


def test_drive_draws_a_still_for_other_endings(cli, scenario, tmp_path):
    scenario("a.json")
    assert cli("drive a.json --plot a.svg").code == 0
    assert "no collision, 8.0 m" in (tmp_path / "a.svg").read_text()


def test_a_picture_that_cannot_be_written_does_not_lose_the_result(cli, scenario, tmp_path):
    scenario("a.json", duration=0.1)
    (tmp_path / "out" / "a.gif").mkdir(parents=True)
    result = cli("drive a.json --plot out")
    assert result.code == 2
    assert "no collision" in result.out
    assert "a.gif" in result.err
