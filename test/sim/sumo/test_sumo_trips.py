"""The bridge to SUMO, on small networks that SUMO's netconvert builds."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from admm_ilqr_planner import Settings, VehicleState
from admm_ilqr_planner.cli import main

sumo = pytest.importorskip("sumo", reason="needs the sumo extra")
libsumo = pytest.importorskip("libsumo", reason="needs the sumo extra")

from admm_ilqr_planner.sim.sumo import drive, trips  # noqa: E402
from admm_ilqr_planner.sim.sumo.lights import lights_of  # noqa: E402
from admm_ilqr_planner.sim.sumo.network import read_network  # noqa: E402
from admm_ilqr_planner.sim.sumo.simulation import Simulation  # noqa: E402
from benchmarks.public import sumo_trips  # noqa: E402

ARMS = {"w": (-70, 0), "e": (70, 0), "n": (0, 70), "s": (0, -70)}


def crossroads(folder, kind, *options, lanes=1):
    """Build four arms, of which w and e have priority. The edge `wc` leads in and `cw` out."""
    nodes = [f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in ARMS.items()]
    edges = [
        f'<edge id="{a}{b}" from="{a}" to="{b}" priority="{1 + (arm in "we")}" speed="11" '
        f'numLanes="{lanes}" sidewalkWidth="2"/>'
        for arm in ARMS
        for a, b in ((arm, "c"), ("c", arm))
    ]
    nodes.append(f'<node id="c" x="0" y="0" type="{kind}"/>')
    (folder / "n.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{''.join(edges)}</edges>")
    netconvert = Path(sumo.SUMO_HOME, "bin", "netconvert")
    files = [
        "-n",
        "n.xml",
        "-e",
        "e.xml",
        "-o",
        "cross.net.xml",
        "--crossings.guess",
        "--xml-validation",
        "never",
    ]
    subprocess.run([netconvert, *files, *options], cwd=folder, check=True, capture_output=True)
    return folder / "cross.net.xml"


def trip(path, *ends, seed=0):
    return trips.trip_between(read_network(path), "cross", ends, seed)


@pytest.mark.parametrize(("options", "side"), [((), 1.0), (("--lefthand",), -1.0)])
def test_the_route_has_its_lanes_edges_and_speed(tmp_path, options, side):
    route = trip(crossroads(tmp_path, "priority", *options, lanes=2), "wc", "ce").street.route
    for point in (20, 70, 120):  # before, in and after the junction
        lanes = sorted(
            (round(side * (lane.right[point] + lane.left[point]) / 2, 1), lane.oncoming)
            for lane in route.lanes
            if lane.left[point] > lane.right[point]
        )
        assert lanes == [(0.0, False), (3.2, False), (6.4, True), (9.6, True)]
    edges = route.right[20], route.left[20]
    assert edges[:: int(side)] == pytest.approx((1.6, 11.2), abs=0.01)
    assert route.speed[20] == 11.0
    kerb = route.right if side > 0 else route.left
    assert kerb[70] == pytest.approx(1.6 + 1.2, abs=0.01)  # the side road's mouth is road too


@pytest.mark.parametrize(
    ("kind", "ends", "rules"),
    [
        ("priority", "wc ce", {"green"}),
        ("priority", "wc cs", {"green"}),
        ("priority", "wc cn", {"give_way"}),
        ("priority", "sc cn", {"give_way"}),
        ("priority_stop", "sc cn", {"stop"}),
        ("traffic_light", "wc cs", {"red", "amber", "green"}),
        ("traffic_light", "wc cn", {"red", "amber", "give_way"}),
    ],
)
def test_each_junction_has_a_line_with_its_rule(tmp_path, kind, ends, rules):
    ours = trip(crossroads(tmp_path, kind), *ends.split())
    simulation = Simulation(ours, Settings())
    (light,), start = lights_of(ours.street), simulation.car()
    for _ in range(900 if kind == "traffic_light" else 1):
        simulation.step(start)
        light.update(simulation.time)
    assert {light.signal.at(time).rule for time in range(90)} == rules
    line = light.signal.line
    assert 5.0 < np.hypot(line.x - 70.0, line.y - 70.0) < 10.0 < 2.0 * line.beyond < 40.0


def test_sumo_has_the_car_where_our_plant_puts_it(tmp_path):
    simulation = Simulation(trip(crossroads(tmp_path, "priority"), "wc", "ce"), Settings())
    start = simulation.car()
    moved = VehicleState(start.x + 0.5, start.y + 0.3, 0.05, 5.0)
    simulation.step(moved)
    assert simulation.car().as_array() == pytest.approx(moved.as_array(), abs=1e-3)


def test_sumo_sees_the_indicator_and_the_brake_light(tmp_path):
    simulation = Simulation(trip(crossroads(tmp_path, "priority"), "wc", "ce"), Settings())
    simulation.indicate("left")
    simulation.step(simulation.car())
    assert libsumo.vehicle.getSignals("ours") == 2 + 8


def test_a_trip_repeats_and_meets_every_kind_of_traffic(tmp_path):
    path = crossroads(tmp_path, "traffic_light")
    results = [
        drive.drive_by_sumo(trip(path, "sc", "cw", seed=s), Settings()) for s in (0, 1, 2, 0)
    ]
    assert results[0].metrics() == results[-1].metrics() != results[1].metrics()
    kinds = {actor.kind for result in results for actor in result.run.scenario.actors}
    assert kinds == {"car", "truck", "bicycle", "pedestrian"}


def test_the_command_drives_a_short_trip_logs_it_and_draws_it(tmp_path, capsys):
    path, picture = crossroads(tmp_path, "priority"), tmp_path / "trip.png"
    code = main(["sumo", str(path), *f"--between wc ce --log --json --plot {picture}".split()])
    *log, last = capsys.readouterr().out.splitlines()
    ours = json.loads(last)
    assert (code, ours["outcome"], ours["sumo_driver"]["goal_reached"]) == (0, "ok", True)
    assert len(log) == ours["ticks"] + 1
    assert picture.stat().st_size > 10_000

    crashed = ours | {"collision": True, "goal_reached": False, "seconds": 1.0}
    assert not sumo_trips.report("town", [(crashed, ours["sumo_driver"])])
    assert "| Trips that arrive | 0 | 1 |" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("nowhere", "no such file; the maps with names are town, motorway"),
        ("n.xml", "not a SUMO network"),
        ("cross.net.xml --between wc xy", "no edge 'xy' for cars"),
        ("cross.net.xml --motorway", "found no trip on a motorway"),
    ],
)
def test_a_trip_that_cannot_be_made_is_refused_by_name(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(crossroads(tmp_path, "priority").parent)
    assert main(["sumo", *words.split()]) == 2
    assert cause in capsys.readouterr().err
