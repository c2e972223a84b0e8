import codecs
import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from admm_ilqr_planner import Settings, SettingsError
from admm_ilqr_planner.settings import declarations
from admm_ilqr_planner.settings.documents import parse
from admm_ilqr_planner.settings.files import read_parameter_file

CLEAN = """\
# Größe
/**:
  ros__parameters:
    limits:
      acceleration: 2
    solver.primal_tolerance: 1e-3
"""
EXPECTED = Settings().updated({"limits.acceleration": 2.0, "solver.primal_tolerance": 0.001})


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "mine.yaml"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def section(node, **values):
    body = ", ".join(f"route.{key}: {value}" for key, value in values.items())
    return f"{node}: {{ros__parameters: {{{body}}}}}\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" ", "\N{NO-BREAK SPACE}"),
        f"---\n{CLEAN}...\n",
        CLEAN.replace("/**", "admm_ilqr_planner"),
        CLEAN.replace("/**", "/car/admm_ilqr_planner"),
        CLEAN.replace("/**", "/**/admm_ilqr_planner"),
        CLEAN.replace("/**:", "/car:\n admm_ilqr_planner:"),
        CLEAN + "    use_sim_time: true\n    qos_overrides: {/odom: {subscription: {depth: 1}}}\n",
        CLEAN + "amcl:\n  ros__parameters:\n    alpha1: 0.2\n    limits.acceleration: 9\n",
        CLEAN.replace("    solver", "/**:\n  ros__parameters:\n    solver"),
        "other: {ros__parameters: &shared {acceleration: 2}}\n"
        + CLEAN.replace("acceleration: 2", "<<: *shared"),
        json.dumps(parse(CLEAN), indent="\t"),
    ],
    ids=range(18),
)
def test_files_of_any_shape_read_as_the_clean_one(saved, content):
    assert Settings.load(saved(content)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "value"),
    [("1e-3", 1e-3), ("+.5E1", 5.0), ("010", 10), ("1:30", "1:30"), ("2026-01-02", "2026-01-02")],
)
def test_numbers_are_read_as_written(text, value):
    assert parse(f"key: {text}") == {"key": value}


def test_a_named_section_overrides_a_wildcard_in_any_order(saved):
    path = saved(section("admm_ilqr_planner", speed=3) + section("/**", speed=5, left=1))
    assert read_parameter_file(path) == {"route.speed": 3, "route.left": 1}


def test_two_planners_in_one_file_need_the_nodes_name(saved):
    text = section("/car1/admm_ilqr_planner", speed=1) + section("/car10/**", speed=2)
    path = saved(text + section("/*/renamed", left=3))
    assert read_parameter_file(path, "/car1/admm_ilqr_planner") == {"route.speed": 1}
    assert read_parameter_file(path, "/car10/renamed") == {"route.speed": 2, "route.left": 3}
    with pytest.raises(SettingsError, match="several planners, in /car1 and /car10"):
        read_parameter_file(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# nothing\n", "empty"),
        ("[1, 2]", "not under a node's name"),
        ("limits:\n  jerk: 1\n", "/limits/jerk is not under .* ros__parameters"),
        ("ros__parameters: {route.speed: 1}", "must be under a node's name"),
        ("/**: {ros__parameters: 3}", "must hold names and values"),
        (section("amcl", speed=1), "nothing is for admm_ilqr_planner.* /amcl"),
        (section("/**", sped=1), "unknown parameter route.sped; the nearest is route.speed"),
        (section("/**", speed=-1), "route.speed must be from 0"),
        (section("/**", speed=".nan"), "route.speed must be finite"),
        (section("/**", speed="9" * 400), "route.speed must be finite"),
        (CLEAN.replace(": 2", ": 1,5"), "must be a number, not '1,5'; use a decimal point"),
        (f"```yaml\n{CLEAN}```\n", "line 1.*remove the ``` lines"),
        ('{\n// mine\n"/**": {}\n}', "a comment starts with #"),
        (CLEAN + "    limits: {acceleration: 3}\n", "acceleration is given twice"),
        (CLEAN + "    limits.acceleration: 3\n", "acceleration is given twice"),
        (CLEAN.replace("    limits", "\tlimits"), "line 4.*spaces, not tabs"),
        (CLEAN + "    route.points: [1, 2\n", "line 8.*from line 7"),
        (CLEAN + "---\n" + CLEAN, "2 documents"),
        (CLEAN.encode("latin-1"), "line 1 is not UTF-8"),
        (CLEAN[8:].encode("utf-16-le"), "UTF-16"),
        ("a: !!python/name:os.getcwd", "line 1.*constructor"),
        ("a: &a [*a]", "alias"),
        ("[" * 100_000, "nest(ed|ing)"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(saved, content, cause):
    with pytest.raises(SettingsError, match=f"mine.yaml: .*{cause}"):
        Settings.load(saved(content))


def test_a_missing_profile_lists_the_shipped_ones(tmp_path):
    with pytest.raises(SettingsError, match=r"papr: no such file or profile.*paper"):
        Settings.load("papr")
    with pytest.raises(SettingsError, match="directory"):
        Settings.load(tmp_path)


REALS = {
    name: st.floats(declared.low, declared.high)
    for name, declared in declarations().items()
    if isinstance(declared.default, float) and name.startswith(("weights", "solver"))
}


@given(
    st.fixed_dictionaries({}, optional=REALS),
    st.sampled_from([json.dumps, yaml.safe_dump, str]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_values_in_range_come_back_exactly(saved, values, dump, encoding):
    path = saved(dump({"/**": {"ros__parameters": values}}).encode(encoding))
    assert read_parameter_file(path) == values


@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 6),
    st.binary(max_size=3) | st.text(" \n\t:-[]{},&*!#'\"<|>%?1e.", max_size=6).map(str.encode),
)
def test_a_damaged_file_loads_or_is_refused_by_name(saved, start, count, insert):
    data = CLEAN.encode()
    try:
        settings = Settings.load(saved(data[:start] + insert + data[start + count :]))
    except SettingsError as error:
        assert "mine.yaml: " in str(error)
    else:
        assert settings.updated(settings.as_dict()) == settings
