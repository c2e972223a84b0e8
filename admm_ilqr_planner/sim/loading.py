"""Find a scenario by its name or path, and read it in whichever format it has."""

from __future__ import annotations

import os
from pathlib import Path

from ..resources import shipped
from ..settings.documents import naming, read_document
from . import commonroad, scenario
from .scenario_file import LONGEST_LISTS, parse_scenario


class Scenario(scenario.Scenario):
    """The public `Scenario`, which can also be loaded. The readers know only its base class."""

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> Scenario:
        """Read a YAML, JSON or CommonRoad file, or a shipped scenario by name.

        Raises a `ValueError` that names the file and the cause.
        """
        path = locate(source)
        if commonroad.is_scenario(path):
            commonroad.require_extra()
            from .commonroad.routing import read_scenario

            return cls(**vars(read_scenario(path)))
        document = read_document(path, LONGEST_LISTS)
        with naming(path):
            return cls(**vars(parse_scenario(document, path.stem, path.parent)))


def locate(source: str | os.PathLike[str]) -> Path:
    """Return the file of that path or, if there is none, the shipped scenario of that name."""
    path, scenarios = Path(source).expanduser(), shipped("scenarios")
    name = str(source).removesuffix(".yaml")
    if os.path.isfile(path):
        return path
    if name in scenarios:
        return scenarios[name]
    if os.path.exists(path):
        return path
    hint = "" if os.sep in name else f" or shipped scenario; these are {', '.join(scenarios)}"
    raise ValueError(f"{source}: no such file{hint}")
