"""CommonRoad files as roads, traffic and timed routes."""

import codecs
import math

import numpy as np
import pytest
from commonroad_files import (
    LANE,
    circle,
    document,
    fork,
    goal,
    lanelet,
    mover,
    occupancies,
    parked,
    polygon,
    problem,
    rectangle,
    two_lanes,
    write,
)

pytest.importorskip("commonroad_dc", reason="needs the commonroad extra")

import shapely

from admm_ilqr_planner import Scenario
from admm_ilqr_planner.sim.commonroad.task import read_task
from admm_ilqr_planner.sim.geometry import clearance, corners

AHEAD = problem(goal((45, 55), rectangle(4, 3, 50, 0)))
PLAIN = document(*two_lanes(), mover(7, 30, LANE, 0, 8), AHEAD)


def place_at(route, time):
    return np.array([np.interp(time, route.times, axis) for axis in route.points.T])


def covered(scenario, time):
    boxes = scenario.boxes(np.array([time]))[:, 0]
    return shapely.union_all(shapely.polygons(corners(boxes[~np.isnan(boxes[:, 0])])))


def test_a_file_gives_the_start_the_edges_and_the_traffic(tmp_path):
    scenario = Scenario.load(write(tmp_path, *two_lanes(), mover(7, 30, LANE, 0, 8), AHEAD))
    assert (scenario.ego.x, scenario.ego.y, scenario.ego.vx) == (0.0, 0.0, 10.0)
    assert (scenario.profile, scenario.duration) == ("commonroad", pytest.approx(5.5))
    assert scenario.route.left[:200] == pytest.approx(1.5 * LANE, abs=0.01)
    assert scenario.route.right[:200] == pytest.approx(0.5 * LANE, abs=0.01)
    assert scenario.boxes(np.array([2.0]))[0, 0] == pytest.approx([46.0, LANE, 0.0, 4.5, 2.0])


@pytest.mark.parametrize(("neighbours", "left"), [(True, 1.5 * LANE + 0.02), (False, 0.5 * LANE)])
def test_a_thin_gap_is_road_only_between_declared_neighbours(tmp_path, neighbours, left):
    scenario = Scenario.load(write(tmp_path, *two_lanes(0.02, neighbours), AHEAD))
    assert scenario.route.left[:200] == pytest.approx(left, abs=0.01)


@pytest.mark.parametrize("steps", [(28, 32), (58, 62), (118, 122)])
def test_the_timetable_meets_the_time_window(tmp_path, steps):
    path = write(tmp_path, *two_lanes(), problem(goal(steps, rectangle(2, 2, 45, LANE))))
    middle = 0.05 * sum(steps)
    assert place_at(Scenario.load(path).route, middle) == pytest.approx([45.0, LANE], abs=1.0)


def test_a_window_that_never_closes_is_driven_at_an_ordinary_pace(tmp_path):
    path = write(tmp_path, *two_lanes(), problem(goal((0, 10**9), rectangle(9, 3, 100, 0))))
    assert place_at(Scenario.load(path).route, 10.0)[0] == pytest.approx(100.0, abs=5.0)


def test_the_timetable_avoids_a_car_that_crosses_beyond_the_horizon(tmp_path):
    crossing = mover(7, 70, -35, 0.5 * math.pi, 5, (0, 100))  # on our lane at 7 s, as we would be
    path = write(tmp_path, *two_lanes(), crossing, problem(goal((95, 105), rectangle(9, 3, 100))))
    scenario, times = Scenario.load(path), np.arange(0.0, 10.0, 0.05)
    ours = [[*place_at(scenario.route, time), 0.0, 4.5, 1.6] for time in times]
    assert clearance(ours, scenario.boxes(times)[0]).min() > 0.3


@pytest.mark.parametrize(("number", "axis"), [(2, 0), (4, 1)])
def test_the_route_takes_the_branch_that_leads_to_the_goal(tmp_path, number, axis):
    path = write(tmp_path, *fork(), problem(goal((80, 82), f'<lanelet ref="{number}"/>')))
    arrival = place_at(Scenario.load(path).route, 8.1)
    assert arrival[axis] > 20.0
    assert arrival[1 - axis] == pytest.approx([0.0, 35.0][axis], abs=0.3)


def test_a_gap_between_a_lanelet_and_its_successor_does_not_close_the_road(tmp_path):
    first = lanelet(1, [[-20, 0], [20, 0]], '<successor ref="2"/>')
    second = lanelet(2, [[20.1, 0], [120, 0]], '<predecessor ref="1"/>')
    path = write(tmp_path, first, second, AHEAD)
    assert read_task(path).road.holds(np.array([[20.0, 0.0, 0.0]]), 4.5, 1.6).all()


def test_of_two_goals_the_one_that_can_be_reached_is_chosen(tmp_path):
    goals = goal((10, 12), rectangle(4, 3, 150, 0)), goal((48, 52), rectangle(4, 3, 50, LANE))
    route = Scenario.load(write(tmp_path, *two_lanes(), problem(*goals))).route
    assert place_at(route, 5.0) == pytest.approx([50.0, LANE], abs=1.5)


def test_traffic_exists_only_while_it_is_recorded_on_the_problems_own_clock(tmp_path):
    late = problem(goal((55, 65), rectangle(4, 3, 50, 0)), step=10)
    scenario = Scenario.load(write(tmp_path, *two_lanes(), mover(7, 9, LANE, 0, 8, (20, 30)), late))
    assert [len(scenario.obstacles_at(time)) for time in (0.9, 1.0, 2.0, 2.1)] == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        (circle(0.4), shapely.Point(80, 2).buffer(0.4)),
        (circle(2.5), shapely.Point(80, 2).buffer(2.5)),
        (
            polygon((0, 0), (9, 0), (9, 1), (1, 1), (1, 3), (0, 3)),
            shapely.box(80, 2, 89, 3).union(shapely.box(80, 2, 81, 5)),
        ),
    ],
    ids=["small circle", "large circle", "concave polygon"],
)
def test_other_shapes_are_covered_closely_by_rectangles(tmp_path, text, shape):
    scenario = Scenario.load(write(tmp_path, *two_lanes(), parked(7, 80, 2, text), AHEAD))
    assert covered(scenario, 0.0).buffer(0.02).covers(shape)
    assert shape.buffer(0.5).covers(covered(scenario, 0.0))


def test_a_set_based_prediction_is_covered_at_every_step(tmp_path):
    spans = [(60 + 0.5 * step, 65 + 1.2 * step) for step in range(1, 31)]
    shapes = [polygon((a, 2.5), (b, 2.5), (b, 4.5), (a, 4.5)) for a, b in spans]
    growing = mover(7, 62.5, LANE, 0, 8, future=occupancies(shapes))
    scenario = Scenario.load(write(tmp_path, *two_lanes(), growing, AHEAD))
    for step, (a, b) in enumerate(spans, 1):
        area = covered(scenario, 0.1 * step)
        assert area.buffer(1e-6).covers(shapely.box(a, 2.5, b, 4.5))
        assert area.area < 2.0 * (b - a + 1.0)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + PLAIN.encode(),
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace("UTF-8", "UTF-16").encode("utf-16"),
        PLAIN.encode("utf-16"),
        ("\n  " + PLAIN).encode(),
        PLAIN.replace("UTF-8", "ISO-8859-1").replace("tests", "Müller").encode("latin-1"),
        PLAIN.replace("<x>", "<x>\n ").replace("<type>car<", "<type> car\n<").encode(),
    ],
    ids=["bom", "crlf", "utf-16", "saved as utf-16", "blank first line", "latin-1", "padded"],
)
def test_a_file_saved_another_way_reads_the_same(tmp_path, content):
    (tmp_path / "plain.xml").write_text(PLAIN)
    (tmp_path / "other.xml").write_bytes(content)
    plain, other = (Scenario.load(tmp_path / f"{name}.xml") for name in ("plain", "other"))
    assert np.array_equal(plain.route.times, other.route.times)
    assert np.array_equal(plain.boxes(np.arange(5.0)), other.boxes(np.arange(5.0)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not well-formed XML"),
        (PLAIN[:900], "not well-formed XML"),
        ("<svg/>", "its root is <svg>"),
        (PLAIN.replace("2020a", "2017a"), "2018b or 2020a"),
        (PLAIN.replace('timeStepSize="0.1"', ""), "no timeStepSize"),
        (PLAIN.replace('timeStepSize="0.1"', 'timeStepSize="0"'), "timeStepSize must be"),
        (PLAIN.replace("<x>90.000000", "<x>90,0"), "90,0"),
        (PLAIN.replace("<x>90.000000", "<x>nan"), "nan"),
        (PLAIN.replace("<length>4.5", "<length>0"), "obstacle 7"),
        (document(AHEAD), "no lanelets"),
        (document(*two_lanes()), "no planning problem"),
        (document(*two_lanes(), problem(goal((0, 0)))), "no goal later than its start"),
        (document(*two_lanes(), problem(goal((10**6, 10**7)))), "more than 600 s"),
        (document(*two_lanes(), problem(goal((5, 9), rectangle(0, 0)))), "no area"),
        (document(*two_lanes(), problem(goal((5, 9)), speed=(1, 2))), "exact, finite"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, text, cause):
    path = tmp_path / "bad.xml"
    path.write_text(text)
    with pytest.raises(ValueError, match=rf"bad\.xml: .*{cause}"):
        Scenario.load(path)


def as_protobuf(path, change=lambda scenario: None):
    """Convert a file with CommonRoad's own writer."""
    from commonroad.common.file_reader import CommonRoadFileReader
    from commonroad.common.file_writer import CommonRoadFileWriter
    from commonroad.common.util import FileFormat

    scenario, problems = CommonRoadFileReader(str(path)).open()
    change(scenario)
    about = {"author": "", "affiliation": "", "source": "", "tags": set()}
    writer = CommonRoadFileWriter(scenario, problems, file_format=FileFormat.PROTOBUF, **about)
    writer.write_to_file(str(path.with_suffix(".pb")))
    return path.with_suffix(".pb")


def test_a_protobuf_file_reads_like_its_xml(tmp_path):
    path = write(tmp_path, *two_lanes(), mover(7, 30, LANE, 0, 8), AHEAD)
    text, binary = Scenario.load(path), Scenario.load(as_protobuf(path))
    assert (binary.ego, binary.duration) == (text.ego, text.duration)
    assert binary.route.points == pytest.approx(text.route.points)
    assert binary.obstacles_at(1.0) == text.obstacles_at(1.0) != []


def test_a_bad_protobuf_file_is_refused_by_name_and_cause(tmp_path):
    def spoil(scenario):
        scenario.lanelet_network.lanelets[0].left_vertices[1, 0] = 1e300

    path = as_protobuf(write(tmp_path, *two_lanes(), AHEAD, name="bad"), spoil)
    whole = path.read_bytes()
    for content, cause in (whole, "lanelet 1"), (whole[:99], "as PROTOBUF"), (b"", "empty"):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=rf"bad\.pb: .*{cause}"):
            Scenario.load(path)
