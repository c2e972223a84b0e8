"""Routes from CSV files, as they are published and as spreadsheets save them."""

import numpy as np
import pytest

from admm_ilqr_planner import Scenario, Settings
from admm_ilqr_planner.road.route_file import read_route_file

ANGLES = np.linspace(0.0, 2.0 * np.pi, 80, endpoint=False)
CIRCLE = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
CENTRE = "# x_m, y_m, w_tr_right_m, w_tr_left_m\n" + "".join(
    f"{x:.5f}, {y:.5f}, 1.25, 0.75\n" for x, y in 10.0 * CIRCLE
)


def race_line(points):
    head = "# 8288b625\n# 603fd398\n# s_m; x_m; y_m; psi_rad; kappa_radpm; vx_mps; ax_mps2\n"
    return head + "".join(f"0.0;{x:.5f};{y:.5f};0.0;0.1;6.5;0.0\n" for x, y in [*points, points[0]])


def saved(folder, content, name="track.csv"):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    "content",
    [
        CENTRE,
        CENTRE.replace("\n", "\r\n").encode("utf-8-sig"),
        CENTRE.replace(", ", "\t").encode("utf-16"),
        ("Nürburgring 2024,,,\n,,,\n" + CENTRE + ",,,\n").encode("cp1252"),
        "sep=;\n" + CENTRE.replace(", ", ";").replace(".", ","),
        CENTRE.replace("\n", ";;\n"),
        CENTRE.replace(",", ""),
        "".join(f'"{line}"\n' for line in CENTRE.splitlines()),
        "".join(
            '"' + line.replace(", ", '","').replace(".", ",") + '"\n'
            for line in CENTRE.splitlines()
        ),
        "".join(f"{n or ''},{line}\n" for n, line in enumerate(CENTRE[2:].splitlines())),
        CENTRE.replace("# x_m, y_m, w_tr_right_m, w_tr_left_m", "X (m),Y [m],Right,Left"),
    ],
    ids=range(11),
)
def test_a_centre_line_reads_the_same_however_it_was_saved(tmp_path, content):
    route = read_route_file(saved(tmp_path, content))
    assert route.points == pytest.approx(10.0 * CIRCLE, abs=1e-5)
    assert (set(route.right), set(route.left), route.speed) == ({1.25}, {0.75}, None)
    assert route.closed


@pytest.mark.parametrize(
    ("race", "centre", "named"),
    [
        ("A_raceline.csv", "A_centerline.csv", False),
        ("racelines/A.csv", "tracks/A.csv", False),
        ("fast.csv", "walls.csv", True),
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_a_race_line_takes_its_edges_from_the_centre_line(tmp_path, race, centre, named, way):
    centre = saved(tmp_path, CENTRE, centre)
    race = saved(tmp_path, race_line(10.5 * CIRCLE[::way]), race)
    route = read_route_file(race, centre if named else None)
    inner, outer = (route.left, route.right)[::way]
    assert (inner, outer) == (pytest.approx(1.25, abs=0.01), pytest.approx(0.75, abs=0.01))
    assert set(route.speed) == {6.5} and route.closed


def test_a_race_line_that_grazes_a_wall_is_eased_away_from_it_there_only(tmp_path):
    radius = 10.0 + 1.15 * np.exp(-((2.0 * (ANGLES - np.pi)) ** 2))
    files = (
        saved(tmp_path, race_line(radius[:, None] * CIRCLE), "race.csv"),
        saved(tmp_path, CENTRE),
    )
    published, eased = read_route_file(*files, edge_margin=0.0), read_route_file(*files)
    assert (published.right.min(), eased.right.min()) == pytest.approx((0.1, 0.5), abs=0.01)
    assert eased.points[:20] == pytest.approx(published.points[:20])


def test_a_centre_line_with_no_widths_gives_no_edges_and_is_refused_only_if_named(tmp_path):
    centre = saved(tmp_path, "x_m,y_m\n0,0\n1,0\n", "A_centerline.csv")
    race = saved(tmp_path, race_line(10.0 * CIRCLE), "A_raceline.csv")
    route = read_route_file(race)
    assert (route.left, route.right, len(route.points)) == (None, None, 81)
    with pytest.raises(ValueError, match="no columns w_tr_right_m"):
        read_route_file(race, centre)


@pytest.mark.parametrize(
    ("header", "speed"),
    [
        ("x,y,z,yaw,velocity,change_flag", 10.0),
        ("X,Y,Z,Yaw,Velocity,Change Flag", 10.0),
        ("x,y,z,yaw,velocity (m/s),change_flag", 36.0),
        ("x,y,z,yaw,velocity,lane", 36.0),
    ],
)
def test_only_the_waypoints_of_autoware_ai_are_in_kilometres_an_hour(tmp_path, header, speed):
    route = read_route_file(saved(tmp_path, f"{header}\n0,0,0,0,36,0\n1,0,0,0,36,0\n"))
    assert route.speed == pytest.approx([speed, speed])


@pytest.mark.parametrize(
    "content",
    [
        "1,250;2,000\n3,500;2,000\n",
        "x;y;z\nm;m;-\n1,25;2;0\n3,500;2;0\n",
        "x,y,yaw\n-,-,rad\n1.25,2,0\n3.5,2,0\n",
        "1.250,2\n3.500,2\n",
        "Spa 2024\n1.25 2\n3.5 2\n",
        "east,north\n1.25,2\n3.5,2\n",
    ],
)
def test_three_decimals_and_lines_above_the_numbers_are_read_where_they_leave_no_doubt(
    tmp_path, content
):
    assert read_route_file(saved(tmp_path, content)).points.tolist() == [[1.25, 2.0], [3.5, 2.0]]


def test_the_centre_line_of_another_track_is_refused(tmp_path):
    race = saved(tmp_path, race_line(20.0 * CIRCLE), "race.csv")
    with pytest.raises(ValueError, match=r"race\.csv: line 4 lies 8\.75 m outside .*track\.csv"):
        read_route_file(race, saved(tmp_path, CENTRE))


@pytest.mark.parametrize(
    ("points", "closed"),
    [
        (CIRCLE[:-1], True),
        (CIRCLE[:-8], False),
        ([[0, 0], [8, 0], [8, 5], [0, 5]], True),
        ([[0, 0], [1, 0], [2, 0], [9, 0]], False),
        ([[-50, 1], *CIRCLE[20:61] * [-1, 1], [-50, -1]], False),  # a U-turn
    ],
)
def test_a_loop_is_told_from_an_open_line_unless_the_caller_knows_better(tmp_path, points, closed):
    path = saved(tmp_path, "".join(f"{x},{y}\n" for x, y in points))
    assert read_route_file(path).closed is closed
    assert read_route_file(path, closed=not closed).closed is not closed


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "under two rows"),
        (b"PK\3\4\0\0", "save it as CSV"),
        ("x,y\n0,0\n1,abc\n", "line 3: y must be a finite number, not 'abc'"),
        ("x,y\nnan,nan\n0,0\n1,1\n", "line 2: x must be a finite number"),
        ("x,y,v\n0,0,1\n1,1\n", "line 3 has 2 columns instead of 3"),
        ("x,y\n0,5,0,5\n1,5,1,5\n", "line 2 has 4 columns instead of 2"),
        ("0,0,1,1\n1,0,1,1\n", "line 1 has 4 columns, and no header"),
        ("x;y\n0,5;0\n1.250;0\n", "line 2 has a decimal comma and line 3 a decimal point"),
        ("x,y,speed (km/h)\n0,0,5\n1,0,5\n", r"line 1: speed \(km/h\) must be in metres"),
        ("x,y,x_m\n0,0,5\n1,0,5\n", "line 1: two columns give x"),
        ("x,y,v\n0,0,5\n\n1,0,-5\n", "line 4: speed must be from 0 to 200"),
        ('x,y\n0,0\n500,0\n"1,000",0\n', "line 4: '1,000' may be 1000 or 1;"),
        ("1,200\t2,100\n1,300\t2,100\n", "line 1: '1,200' may be 1200 or 1.2;"),
        ("x;y\n0;0\n1,000;0\n", "line 3: '1,000' may be 1000"),
        ("x;y\n0;0\n1.000;0\n", "line 3: '1.000' may be 1000"),
        ("n/a,0\n1,0\n2,0\n", "line 1: x must be a finite number, not 'n/a'"),
        ("Track 7\n0 NA\n1 0\n2 0\n", "line 2: y must be a finite number, not 'NA'"),
        ("O.5;1,5\n1;0\n2;0\n", "line 1: x must be a finite number, not 'O.5'"),
        ("#N/A,#N/A\n1,0\n2,0\n", "line 1: x must be a finite number"),
        ("x,y\n-,-\n1,0\n2,0\n", "line 2: x must be a finite number, not '-'"),
        ("x,y,v\nm,m,km/h\n0,0,36\n1,0,36\n", "line 2: speed must be in metres"),
        ("x,y\n1,1\n1,1\n", "all its points are the same"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_with_its_line_and_cause(tmp_path, content, words):
    with pytest.raises(ValueError, match=rf"track\.csv: .*{words}"):
        read_route_file(saved(tmp_path, content))


def test_a_scenario_finds_the_file_beside_it_and_its_own_keys_win(tmp_path):
    saved(tmp_path, CENTRE)

    def load(keys):
        text = f"route: {{file: track.csv, {keys}}}\nego: {{x: 10, y: 0}}"
        return Scenario.load(saved(tmp_path, text, "lap.yaml")).route

    route = load("speed: 2")
    assert (route.closed, route.speed[0], route.left[0]) == (True, 2.0, 0.75)
    route = load("speed: 2, left: 0.5, closed: false")
    assert (route.closed, route.left[0], route.right[0]) == (False, 0.5, 1.25)
    with pytest.raises(ValueError, match=r"route\.speed is missing, and .* has no speeds"):
        load("")


def test_a_parameter_file_finds_the_file_beside_it(tmp_path):
    track = saved(tmp_path, CENTRE)
    text = "/**: {ros__parameters: {route: {file: track.csv, closed: false}}}"
    route = Settings.load(saved(tmp_path, text, "mine.yaml")).route
    assert (route.file, route.closed) == (str(track), "false")
