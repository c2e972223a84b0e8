"""The package as pip installs it, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
NAME = "admm_ilqr_planner"
PROBE = """
import json, sys
from admm_ilqr_planner import Obstacle, Planner, Route, Scenario, Settings, VehicleState
from admm_ilqr_planner import cli, resources

Planner()
profiles = [name for name in resources.shipped("config") if Settings.load(name)]
scenarios = [Scenario.load(name).name for name in resources.shipped("scenarios")]
ros = [name for name in sys.modules if name.startswith(("rcl", "ament")) or "_msgs" in name]
print(json.dumps([str(resources.share_directory()), profiles, scenarios, ros]))
"""


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    for module in ("pip", "wheel"):
        pytest.importorskip(module)
    source, prefix = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("prefix")
    for folder in (NAME, "config", "launch", "resource", "rviz", "scenarios"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("*.pyc"))
    for file in ("LICENSE", "package.xml", "setup.cfg", "setup.py"):
        shutil.copy(ROOT / file, source)
    options = "--no-index --no-deps --no-build-isolation --use-pep517 --ignore-installed"
    command = [sys.executable, "-m", "pip", "install", *options.split(), "--no-compile"]
    subprocess.run([*command, "--prefix", prefix, source], check=True)
    shutil.rmtree(source)
    return next(prefix.glob("**/share")).parent  # Debian's Python adds local/


def run(prefix, *command):
    (packages,) = prefix.glob("lib*/python*/*-packages")
    path = os.pathsep.join(filter(None, (str(packages), os.environ.get("PYTHONPATH"))))
    environment = {**os.environ, "PYTHONPATH": path}
    return subprocess.check_output(command, cwd=prefix, env=environment, text=True)


def test_the_api_finds_its_profiles_and_scenarios_and_imports_no_ros(prefix):
    share, profiles, scenarios, ros = json.loads(run(prefix, sys.executable, "-c", PROBE))
    assert Path(share) == prefix / "share" / NAME
    for found, folder in ((profiles, "config"), (scenarios, "scenarios")):
        assert set(found) == {path.stem for path in (ROOT / folder).glob("*.yaml")}
    for path in (*ROOT.glob("scenarios/*/*"), *ROOT.glob("config/*/*")):
        assert (Path(share) / path.relative_to(ROOT)).is_file()
    assert ros == []


def test_a_shell_and_ros_find_what_they_look_for(prefix):
    assert "overtake" in run(prefix, prefix / "bin" / "admm-ilqr", "--help")
    for executable in ("planner_node", "simulator_node"):
        for folder in ("bin", f"lib/{NAME}"):
            assert os.access(prefix / folder / executable, os.X_OK)
    assert (prefix / "share/ament_index/resource_index/packages" / NAME).is_file()
    for file in ("package.xml", "launch/planner.launch.py", "rviz/planner.rviz"):
        assert (prefix / "share" / NAME / file).is_file()
