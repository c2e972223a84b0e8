"""Fit the shipped behaviour trees to a car and to a release of Nav2."""

from __future__ import annotations

from pathlib import Path
from xml.etree import ElementTree

from ...common.gear import may_reverse
from ...settings import Settings
from .bringup import FOLDER

_BACK = 0.5  # car lengths by which a recovery backs up
_BACK_SPEED = 0.5  # of `limits.reverse_speed`
_VIA = 1.0  # car lengths within which a pose on the way counts as passed


def write_trees(folder: Path, settings: Settings, release: str) -> dict[str, str]:
    """Write the trees into a folder, and return the parameters that name them to bt_navigator."""
    parameters = {}
    for name in ("to_pose", "through_poses"):
        tree, file = ElementTree.parse(FOLDER / f"{name}.xml"), folder / f"{name}.xml"
        _fit(tree.getroot(), settings, release)
        tree.write(file)
        parameters[f"default_nav_{name}_bt_xml"] = str(file)
    return parameters


def _fit(root: ElementTree.Element, settings: Settings, release: str) -> None:
    length = settings.vehicle.length
    for parent in root.findall(".//BackUp/.."):
        for node in parent.findall("BackUp"):
            node.set("backup_dist", f"{_BACK * length:.3f}")
            node.set("backup_speed", f"{_BACK_SPEED * settings.limits.reverse_speed:.3f}")
            if not (may_reverse(settings) and settings.topics.cmd_vel):
                parent.remove(node)
    for node in root.iter("RemovePassedGoals"):
        node.set("radius", f"{_VIA * length:.3f}")
    if release == "humble":  # which has no error codes, and refuses a port that it does not know
        for node in root.iter():
            node.attrib.pop("error_code_id", None)
