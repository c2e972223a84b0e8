"""A map's stop lines, and what the colours of its lights make of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..road.stop_line import StopLine

# What a light's colour asks, with the strictest first. A flashing light may be given as a sign.
_COLOURS = {"red": "red", "amber": "amber", "yellow": "amber", "stop": "stop"}
_COLOURS |= {"give_way": "give_way", "green": "green"}
_DARK = None, "", "unknown", "off"


class MapLine(NamedTuple):
    """A stop line as it is with no colour known, and what becomes of it with one."""

    line: StopLine
    lights: tuple[str, ...] = ()
    on_green: str = "green"
    turn: float = 0.0  # rad from the line to the end of its junction, for a light with arrows


def coloured(lines: Sequence[MapLine], lights: Mapping[Any, str | None] | None) -> list[StopLine]:
    """Return the stop lines under the lights' present colours."""
    if not isinstance(lights, Mapping | None):
        raise ValueError(f"lights must map ids to colours, not be {lights!r:.60}")
    given, found = {str(name): colour for name, colour in (lights or {}).items()}, []
    for line, names, on_green, _ in lines:
        shown = [rule_of(name, given[name]) for name in names if name in given]
        rule = next((rule for rule in _COLOURS.values() if rule in shown), None)
        if rule is None:
            found.append(line)
        elif line.rule != "crosswalk":  # whoever waits at its kerb has a light of their own
            found.append(replace(line, rule=on_green if rule == "green" else rule))
    return found


def rule_of(name: str, colour: object) -> str | None:
    """Return the rule of a light's colour, or None if it is dark."""
    word = colour.strip().lower() if isinstance(colour, str) else colour
    if word not in (*_COLOURS, *_DARK):
        known = ", ".join(_COLOURS)
        raise ValueError(f"light {name} has the colour {colour!r:.40}; use {known} or unknown")
    return _COLOURS.get(str(word))
