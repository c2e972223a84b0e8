"""A map that cannot be used is refused by name and cause, and a bad element is skipped."""

import gzip
import random
import re

import pytest
from map_files import TOWN, Osm, save_xodr, xodr_road

from admm_ilqr_planner import RoadMap
from admm_ilqr_planner.maps.formats.xml_file import MAX_BYTES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (TOWN.read_bytes()[:5000], "cut short"),
        (gzip.compress(TOWN.read_bytes())[:500], "gzip file is damaged"),
        (b"\x89PNG\r\n\x1a\n", "not well-formed"),
        (b"<svg/>", "its root is <svg>"),
        (b'<osm><node id="1" lat="1" lon="2"/></osm>', "plain OpenStreetMap"),
        (b'<!DOCTYPE osm [<!ENTITY a "aaaa">]><osm>&a;</osm>', "entities are not expanded"),
        (b"<OpenDRIVE/>", "no usable lane"),
        (b'<OpenDRIVE><road id="4"/></OpenDRIVE>', "road 4: it has no geometry"),
    ],
    ids=range(9),
)
def test_a_file_that_cannot_be_used(tmp_path, content, cause):
    (path := tmp_path / "bad.osm").write_bytes(content)
    with pytest.raises(ValueError, match=f"bad.osm: .*{cause}"):
        RoadMap.load(path)


def test_what_is_no_file_or_too_large(tmp_path):
    with (tmp_path / "huge.osm").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    for name, cause in (("huge.osm", "larger than"), ("none.osm", "No such"), ("", "not a file")):
        with pytest.raises(ValueError, match=cause):
            RoadMap.load(tmp_path / name)


@pytest.mark.parametrize("origin", [(95, 0), (float("nan"), 0), 3, "12", (1, 2, 3)])
def test_a_bad_origin(origin):
    with pytest.raises(ValueError, match="origin must be a latitude"):
        RoadMap.load(TOWN, origin)


def test_bad_lanelets_are_skipped_by_id(tmp_path, caplog):
    osm = Osm()
    osm.lane([0, 50], 777)
    bound = osm.way([9j, 50 + 9j])
    bad = [
        osm.relation([], type="lanelet"),
        osm.lanelet(bound, 999),
        osm.lanelet(bound, osm.way([5j, complex("nan")])),
        osm.lanelet(bound, osm.way([5j, 1e8])),
        osm.lanelet(osm.way([20j]), osm.way([23j])),
    ]
    road_map = RoadMap.load(osm.save(tmp_path))
    assert [int(re.findall(r"\d+", text)[0]) for text in road_map.warnings] == [*bad, 777]
    assert all(text in caplog.text for text in road_map.warnings)
    assert len(road_map.route((5, 0), (45, 0)).points) > 30


def test_bad_roads_are_skipped_by_id(tmp_path):
    bad = [(2, "<line/>", 1e12), (3, '<arc curvature="x"/>', 9), (4, "<wiggle/>", 9)]
    roads = [xodr_road(*road) for road in [(1, "<line/>", 50), *bad]]
    warnings = RoadMap.load(save_xodr(tmp_path, *roads)).warnings
    assert [text.split(":")[0] for text in warnings] == [f"skipped road {n}" for n in (2, 3, 4)]


def test_a_damaged_value_gives_a_map_or_a_value_error(tmp_path):
    osm = Osm()
    osm.lane([0, 20], osm.relation([("ref_line", osm.way([19, 19 + 1j]))], subtype="traffic_light"))
    more = '<signals><signal id="7" s="9" type="206" orientation="+"/></signals>'
    road = xodr_road(1, '<arc curvature="0.01"/>', 20, more=more)
    rng, outcomes = random.Random(0), set()
    for path in (osm.save(tmp_path), save_xodr(tmp_path, road)):
        text = path.read_text()
        for value in re.finditer('"[^"]*"', text):
            damage = rng.choice(["", "nan", "-1", "0", "1e308", "x"])
            path.write_text(f'{text[: value.start()]}"{damage}"{text[value.end() :]}')
            try:
                road_map = RoadMap.load(path)
                road_map.stop_lines(road_map.route((2, -1), (18, 0)))
                outcomes.add("route")
            except ValueError:
                outcomes.add("refusal")
    assert outcomes == {"route", "refusal"}
