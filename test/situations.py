"""What the planner's tests share: a road, cars, and a check that knows nothing of the planner."""

import numpy as np
import paper_model

from admm_ilqr_planner import Obstacle, Planner, Route, Settings, VehicleState
from admm_ilqr_planner.sim.geometry import body_boxes, clearance

TWO_LANES = Route([[-50, 0], [400, 0]], speed=8.0, left=6.0, right=2.0)
ONE_LANE = Route([[-50, 0], [400, 0]], speed=8.0, left=1.75, right=1.75)
CRUISING = VehicleState(vx=8.0)


def planner(**changes):
    """A planner with no time limit. `limits__jerk=1` sets `limits.jerk`."""
    values = {name.replace("__", "."): value for name, value in changes.items()}
    return Planner(Settings().updated({"solver.time_budget": 100} | values))


def car(x, y=0.0, id="7", yaw=0.0, length=4.5, width=1.8, **motion):
    return Obstacle(id, x, y, yaw, length, width, **motion)


def finely(plan, parts=10):
    """Times and poses between the steps too."""
    times = np.linspace(plan.times[0], plan.times[-1], parts * len(plan.controls) + 1)
    return times, np.column_stack([np.interp(times, plan.times, c) for c in plan.states.T[:3]])


def least_clearance(plan, obstacles, vehicle):
    """To obstacles that keep their velocity from time 0."""
    times, poses = finely(plan)
    least = np.inf
    for o in obstacles:
        box = np.broadcast_arrays(o.x + o.vx * times, o.y + o.vy * times, o.yaw, o.length, o.width)
        least = min(least, clearance(body_boxes(poses, vehicle), np.column_stack(box)).min())
    return least


def assert_sound(plan, settings):
    """What holds for every plan, valid or not."""
    limits, (accel, steering) = settings.limits, plan.controls.T
    assert all(np.isfinite(part).all() for part in (plan.states, plan.controls, plan.gains))
    braking = limits.deceleration if plan.valid else limits.emergency_deceleration
    assert accel.min() >= -braking and accel.max() <= limits.acceleration
    assert np.abs(steering).max() <= limits.steering
    assert np.abs(np.diff(steering)).max() <= limits.steering_rate * plan.step + 1e-9
    assert plan.states[:, 3].min() >= 0.0
    rolled = paper_model.rollout(settings.vehicle, plan.step, plan.states[0], plan.controls)
    np.testing.assert_allclose(plan.states, rolled, atol=1e-5)
    assert plan.valid or plan.reason
