"""The stop line at each junction of a trip, with the rule that SUMO's state of the link implies."""

from __future__ import annotations

import libsumo

from ...road.stop_line import StopLine
from ..scenario import Signal
from .network import Connection
from .street import Junction, Street

# SUMO's states of a link. In any other the car goes after those with priority, if there are any.
_RULES = {
    **dict.fromkeys("ru", "red"),
    **dict.fromkeys("yY", "amber"),
    **dict.fromkeys("GMO", "green"),
    **dict.fromkeys("sw", "stop"),
    "Z": "give_way",
}


class Light:
    """One junction's line. `update` adds each change of its rule to `signal`."""

    def __init__(self, street: Street, junction: Junction) -> None:
        link, node = junction.link, junction.link.getJunction()
        self._link, self._changes = link, list[tuple[float, str]]()
        self._priority = [other for other in _road_links(link) if node.forbids(other, link)]
        self._last = self._rule()
        point = street.point_at(junction.start)
        line = StopLine(point.real, point.imag, self._last, junction.end - junction.start)
        self.signal = Signal(line, self._changes)

    def update(self, time: float) -> None:
        """Note the rule that holds from `time` on."""
        if self._link.getTLSID() and (rule := self._rule()) != self._last:
            self._last = rule
            self._changes.append((time, rule))

    def _rule(self) -> str:
        if rule := _RULES.get(_state(self._link)):
            return rule
        released = any(_state(other) not in "ru" for other in self._priority)
        return "give_way" if released else "green"


def lights_of(street: Street) -> list[Light]:
    """Return a line for each junction at which there is a light, a sign or other traffic."""
    return [Light(street, one) for one in street.junctions if _needs_a_line(one.link)]


def _needs_a_line(link: Connection) -> bool:
    node = link.getJunction()
    if link.getTLSID() or link.getState() != "M":
        return True
    return any(
        node.forbids(other, link) or node.forbids(link, other) for other in _road_links(link)
    )


def _road_links(link: Connection) -> list[Connection]:
    """Return the connections into a link's junction from other roads, U-turns aside."""
    return [
        other
        for other in link.getJunction().getConnections()
        if not (other.getFrom().isSpecial() or other.getTo().isSpecial())
        and other.getFrom() is not link.getFrom()
        and other.getDirection() not in "tT"
    ]


def _state(link: Connection) -> str:
    if not link.getTLSID() or link.getTLLinkIndex() < 0:
        return link.getState()
    return libsumo.trafficlight.getRedYellowGreenState(link.getTLSID())[link.getTLLinkIndex()]
