"""The command `route`."""

import json

import pytest
from map_files import TOWN

from admm_ilqr_planner.cli import main

TURN_LEFT = ["route", str(TOWN), "--start", "-25", "-1.75", "0", "--goal", "1.75", "20", "1.57"]


def test_a_route_is_listed_and_drawn(tmp_path, capsys):
    assert main([*TURN_LEFT, "--plot", str(tmp_path / "route.png")]) == 0
    assert "unless light 3 or" in capsys.readouterr().out
    assert (tmp_path / "route.png").stat().st_size > 10_000


def test_a_route_is_driven(capsys):
    assert main([*TURN_LEFT, "--drive", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["final_state"][:2] == pytest.approx([1.75, 20.0], abs=0.8)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (TURN_LEFT[:6], "needs both --start and --goal"),
        ([*TURN_LEFT[:7], "40", "40", "0"], "is off the lanes"),
        (["route", "nowhere.osm"], "nowhere.osm: No such file"),
    ],
)
def test_bad_input_is_named(capsys, words, cause):
    assert main(words) == 2
    assert cause in capsys.readouterr().err
