"""Drive through a SUMO network among its traffic, and let SUMO's own driver make the same trip.

The modules here import the packages of the `sumo` extra, so call `require_extra` first.
"""

import importlib.util
from pathlib import Path

SHIPPED = {"town": "DRT", "motorway": "A10KW"}  # maps of Berlin that come with SUMO
RATES = {"node.plan_rate": 10.0}  # a plan for each step of SUMO's


def require_extra() -> None:
    """Raise an `ImportError` that says what to install, if a package is missing."""
    for module in ("libsumo", "sumo", "sumolib"):
        if importlib.util.find_spec(module) is None:
            remedy = 'run pip install ".[sumo]" in the project\'s folder'
            raise ImportError(f"SUMO trips need the package {module}: {remedy}")


def locate(network: str) -> Path:
    """Return the file of that path or, if there is none, SUMO's own map of that name."""
    if (path := Path(network).expanduser()).is_file():
        return path
    if network not in SHIPPED:
        raise ValueError(f"{network}: no such file; the maps with names are {', '.join(SHIPPED)}")
    import sumo

    return Path(sumo.SUMO_HOME, "tools", "game", SHIPPED[network], "osm.net.xml")
