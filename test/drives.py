"""Short closed loops on a straight road along +x, for the tests of how the car behaves."""

import math

import numpy as np

from admm_ilqr_planner import Lane, Route, Scenario, Settings, VehicleState
from admm_ilqr_planner.sim.loop import drive
from admm_ilqr_planner.sim.scenario import Actor

SETTINGS = Settings().updated({"node.plan_rate": 10.0, "solver.time_budget": 100.0})
LENGTH, WIDTH = SETTINGS.vehicle.length, SETTINGS.vehicle.width
ONE_LANE = [Lane(-1.75, 1.75)]
TWO_WAY = [*ONE_LANE, Lane(1.75, 5.25, oncoming=True)]
TWO_LANES = [*ONE_LANE, Lane(1.75, 5.25)]
SIZES = {"car": (4.5, 1.8), "truck": (12.0, 2.5), "bicycle": (1.8, 0.6), "pedestrian": (0.5, 0.5)}


def road(speed, lanes=TWO_WAY, marked=True):
    left = max(float(lane.left) for lane in lanes)
    return Route([[-100, 0], [2000, 0]], speed, left, 1.75, lanes=lanes if marked else ())


def mover(kind, x, y, vx=0.0, vy=0.0, id=None, named=True, **more):
    """Something that keeps its velocity."""
    yaw = math.atan2(vy, vx)
    waypoints = [[0.0, x, y, yaw], [1.0, x + vx, y + vy, yaw]]
    return Actor(id or kind, *SIZES[kind], waypoints, kind=kind if named else "unknown", **more)


def car_with_speeds(x, y, times, speeds, id="car"):
    """A car along the road whose speed is linear between these times."""
    t = np.arange(0.0, times[-1] + 1.0, 0.1)
    xs = x + 0.1 * np.cumsum(np.interp(t, times, speeds))
    return Actor(id, *SIZES["car"], np.column_stack([t, xs, 0 * t + y, 0 * t]), kind="car")


def driven(route, seconds, actors=(), ego=None, settings=SETTINGS, **more):
    """Return a run that touched nothing, kept to the road and ran no red light."""
    ego = ego or VehicleState(vx=float(route.speed[0]))
    run = drive(Scenario("test", seconds, route, ego, actors, **more), settings)
    assert run.outcome == "ok", run.summary()
    return run


def assert_calm(run):
    assert [(plan.time, plan.reason) for plan in run.plans if not plan.valid] == []


def x_of(run, index=0):
    return run.scenario.boxes(run.times)[index, :, 0]


def reasons(run):
    return " | ".join(dict.fromkeys(plan.reason for plan in run.plans))


def stays_in_lane(run):
    return run.states[:, 1].max() + 0.5 * WIDTH < 1.75


def has_passed(run, index=0):
    return run.states[-1, 0] > x_of(run, index)[-1] + 10.0 and abs(run.states[-1, 1]) < 0.4
