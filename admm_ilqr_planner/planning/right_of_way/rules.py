"""The five rules of a stop line. Each says why the car must wait at it, or nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

_STARTING = 2.0  # s in which those who stand, and have priority, show whether they move off


@dataclass
class Approach:
    """The car on its way to one line."""

    halted: bool  # it has stood at the line
    waited: bool  # it was to wait at the last tick
    since_red: float  # s since the line was last red
    since_busy: float  # s for which it has stood at the line with no traffic coming
    since_cut: float  # s since a long vehicle was to meet the car in its turn
    can_stop: bool  # by ordinary braking, before the line
    can_stop_firmly: bool  # by braking half as hard again
    can_halt: bool  # by any braking, short of the junction itself
    held_up_by: str  # for whom it would have to stand in the junction
    traffic: Callable[[], str]  # names who would have to brake if the car went now
    poised: Callable[[], str]  # names who stands just short of the car's way, facing it
    people: Callable[[], str]  # names who would be crossing in front of it in the junction
    queue: Callable[[], str]  # names what leaves no room behind the junction

    @property
    def may_wait(self) -> bool:
        """Whether the car can stop calmly, or has decided to and can still keep to that."""
        return self.can_stop or (self.waited and self.can_halt)


def red(car: Approach) -> str:
    """Stop, however hard. A car that is well into the junction clears it."""
    return "the light is red" if car.can_halt else ""


def amber(car: Approach) -> str:
    """Stop if ordinary braking can do it, and keep to that decision."""
    return "the light is amber" if car.may_wait else ""


def green(car: Approach) -> str:
    """Go, unless the car would come to stand in the junction."""
    if not car.may_wait:
        return ""
    if person := car.people():
        return f"obstacle {person} is crossing"
    if car.since_cut < _STARTING:  # it may only have paused
        return "a long vehicle needs the room to turn"
    if blocker := car.queue():
        return f"obstacle {blocker} leaves no room behind the junction"
    return car.held_up_by and f"obstacle {car.held_up_by} would hold the car up in the junction"


def give_way(car: Approach) -> str:
    """Go only where nobody has to brake for the car."""
    if not (car.may_wait or car.can_stop_firmly):
        return ""
    if car.may_wait and car.since_red < _STARTING:
        return "the traffic with priority may be about to start"
    if other := car.traffic():
        return f"obstacle {other} has priority"
    if car.may_wait and car.since_busy < _STARTING and (other := car.poised()):
        return f"obstacle {other} may be about to start"
    return green(car)


def stop(car: Approach) -> str:
    """Come to a halt, and then give way."""
    if car.halted or not car.can_halt:
        return give_way(car)
    return "it is a stop sign"


RULES = {rule.__name__: rule for rule in (red, amber, green, give_way, stop)}
