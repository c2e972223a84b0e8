from pathlib import Path

import pytest
import yaml

from admm_ilqr_planner import Settings
from admm_ilqr_planner.resources import shipped
from admm_ilqr_planner.settings.files import flatten
from admm_ilqr_planner.settings.reference import generated, parameter_file

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("path", generated(), ids=str)
def test_generated_files_are_current(path):
    current = (ROOT / path).read_text(encoding="utf-8") == generated()[path]
    assert current, "run: python -m admm_ilqr_planner.settings.reference"


def test_the_parameter_file_holds_the_defaults():
    assert Settings.load("planner") == Settings()


def test_launch_reads_each_value_as_its_own_type():
    """Launch reads with plain PyYAML, for which 1e-05 is text, and ROS minds 1 against 1.0."""
    values = flatten(yaml.safe_load(parameter_file())["/**"]["ros__parameters"])
    for name, default in Settings().as_dict().items():
        if isinstance(default, tuple):
            assert values.get(name) == (list(default) or None), name
        else:
            assert (type(values[name]), values[name]) == (type(default), default), name


@pytest.mark.parametrize("profile", sorted(set(shipped("config")) - {"planner"}))
def test_each_profile_loads_and_changes_something(profile):
    assert Settings.load(profile) != Settings()
