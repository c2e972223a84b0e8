"""What the signs' numbers mean, and the units of speed."""

from __future__ import annotations

import re

from .xml_file import number

# Germany's catalogue, which OpenDRIVE and CommonRoad use too, and the MUTCD of the United States.
_SIGNS = {
    **dict.fromkeys(("206", "r1-1", "stop_sign", "stop"), "stop"),
    **dict.fromkeys(("205", "r1-2", "yield_sign", "yield"), "give_way"),
    **dict.fromkeys(("301", "306"), "priority"),
    **dict.fromkeys(("274", "274.1", "r2-1", "r-301", "r301", "b14"), "speed"),
}
_UNITS = {
    **dict.fromkeys(("km/h", "kmh", "kph"), 1.0 / 3.6),
    **dict.fromkeys(("m/s", "mps"), 1.0),
    **dict.fromkeys(("mph", "m/h"), 0.44704),
}


def meaning(sign: str) -> str:
    """Return `stop`, `give_way`, `priority`, `speed` or nothing. A country may come first."""
    return _SIGNS.get(re.sub("^(de|us)", "", sign.strip().lower()), "")


def speed_of(text: str, unit: str) -> float:
    """Return in m/s a speed such as `30` or `25 mph`. `unit` holds if the text names none."""
    value = text.strip().lower().rstrip("kmphs/ ")
    unit = text.strip().lower()[len(value) :].strip() or unit
    if unit not in _UNITS:
        raise ValueError(f"the speed {text!r:.40} has the unknown unit {unit!r:.20}")
    return number(value, "a speed") * _UNITS[unit]
