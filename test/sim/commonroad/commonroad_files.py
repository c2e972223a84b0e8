"""Small CommonRoad files, written as text so that they do not depend on CommonRoad's writer."""

import math

import numpy as np

LANE = 3.5


def lanelet(number, centre, links=""):
    centre = np.asarray(centre, dtype=float)
    along = np.gradient(centre, axis=0)
    left = 0.5 * LANE * along[:, ::-1] * [-1.0, 1.0] / np.hypot(*along.T)[:, None]
    bounds = "".join(
        f"<{side}Bound>{''.join(point(*p) for p in line)}</{side}Bound>"
        for side, line in (("left", centre + left), ("right", centre - left))
    )
    return f'<lanelet id="{number}">{bounds}{links}<laneletType>urban</laneletType></lanelet>'


def two_lanes(gap=0.0, neighbours=True):
    """Lanes along y = 0 and y = 3.5 + gap, from x = -20 to 200."""
    links = [
        f'<adjacent{side} ref="{other}" drivingDir="same"/>' if neighbours else ""
        for side, other in (("Left", 2), ("Right", 1))
    ]
    return [
        lanelet(1 + lane, [[-20.0, y], [90.0, y], [200.0, y]], links[lane])
        for lane, y in enumerate((0.0, LANE + gap))
    ]


def fork(radius=15.0):
    """One lane that at x = 20 goes straight on, as lanelet 2, or turns left into 3 and 4."""
    angles = np.linspace(0.0, 0.5 * math.pi, 200)
    bend = np.column_stack([20.0 + radius * np.sin(angles), radius * (1.0 - np.cos(angles))])
    return [
        lanelet(1, [[-20, 0], [20.01, 0]], '<successor ref="2"/><successor ref="3"/>'),
        lanelet(2, [[20, 0], [120, 0]], '<predecessor ref="1"/>'),
        lanelet(3, bend, '<predecessor ref="1"/><successor ref="4"/>'),
        lanelet(4, [bend[-1] - [0, 0.01], bend[-1] + [0, 80]], '<predecessor ref="3"/>'),
    ]


def point(x, y, tag="point"):
    return f"<{tag}><x>{x:.6f}</x><y>{y:.6f}</y></{tag}>"


def rectangle(length, width, x=0.0, y=0.0, yaw=0.0):
    size = f"<length>{length}</length><width>{width}</width>"
    return f"<rectangle>{size}<orientation>{yaw}</orientation>{point(x, y, 'center')}</rectangle>"


def circle(radius, x=0.0, y=0.0):
    return f"<circle><radius>{radius}</radius>{point(x, y, 'center')}</circle>"


def polygon(*corners):
    return f"<polygon>{''.join(point(*corner) for corner in corners)}</polygon>"


def value(tag, number):
    if isinstance(number, tuple):
        ends = f"<intervalStart>{number[0]}</intervalStart><intervalEnd>{number[1]}</intervalEnd>"
        return f"<{tag}>{ends}</{tag}>"
    return "" if number is None else f"<{tag}><exact>{number}</exact></{tag}>"


def state(tag, step, x, y, yaw, speed, more=""):
    motion = value("orientation", yaw) + value("time", step) + value("velocity", speed)
    return f"<{tag}><position>{point(x, y)}</position>{motion}{more}</{tag}>"


def parked(number, x, y, shape=None):
    body = f"<type>parkedVehicle</type><shape>{shape or rectangle(4.5, 2.0)}</shape>"
    start = state("initialState", 0, x, y, 0.0, 0.0)
    return f'<staticObstacle id="{number}">{body}{start}</staticObstacle>'


def mover(number, x, y, yaw, speed, steps=(0, 80), future=None):
    """A car that keeps its velocity from the first of `steps` to the last, ten to a second."""
    dx, dy = 0.1 * speed * math.cos(yaw), 0.1 * speed * math.sin(yaw)
    first, *rest = (
        state("state" if k else "initialState", steps[0] + k, x + k * dx, y + k * dy, yaw, speed)
        for k in range(steps[1] - steps[0] + 1)
    )
    body = f"<type>car</type><shape>{rectangle(4.5, 2.0)}</shape>{first}"
    future = future or f"<trajectory>{''.join(rest)}</trajectory>"
    return f'<dynamicObstacle id="{number}">{body}{future}</dynamicObstacle>'


def occupancies(shapes):
    """A set-based prediction, with a shape for each time step from 1."""
    rows = (
        f"<occupancy><shape>{shape}</shape>{value('time', step)}</occupancy>"
        for step, shape in enumerate(shapes, 1)
    )
    return f"<occupancySet>{''.join(rows)}</occupancySet>"


def goal(steps, place=None, speed=None, heading=None):
    position = f"<position>{place}</position>" if place else ""
    ranges = value("orientation", heading) + value("time", steps) + value("velocity", speed)
    return f"<goalState>{position}{ranges}</goalState>"


def problem(*goals, number=100, x=0.0, y=0.0, yaw=0.0, speed=10.0, step=0):
    rates = value("yawRate", 0.0) + value("slipAngle", 0.0)
    start = state("initialState", step, x, y, yaw, speed, rates)
    return f'<planningProblem id="{number}">{start}{"".join(goals)}</planningProblem>'


def document(*parts, dt=0.1):
    header = (
        f'<commonRoad timeStepSize="{dt}" commonRoadVersion="2020a" benchmarkID="ZAM_Test-1_1_T-1"'
        ' author="" affiliation="" source="tests" date="2026-01-01">'
    )
    place = "<geoNameId>-999</geoNameId><gpsLatitude>999</gpsLatitude>"
    about = f"<location>{place}<gpsLongitude>999</gpsLongitude></location><scenarioTags/>"
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', header, about, *parts, "</commonRoad>"]
    return "\n".join(lines)


def write(folder, *parts, name="scenario", **options):
    path = folder / f"{name}.xml"
    path.write_text(document(*parts, **options), encoding="utf-8")
    return path
