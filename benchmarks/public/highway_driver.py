"""Our planner as a highway-env agent: observations in, continuous actions out."""

from __future__ import annotations

import math

import numpy as np
from highway_env.envs.common.action import ContinuousAction
from highway_env.road.lane import AbstractLane
from highway_env.vehicle.kinematics import Vehicle

from admm_ilqr_planner import Planner, Route, Settings, VehicleState
from admm_ilqr_planner.traffic.tracker import Detection, Tracker

PROFILE = "highway"
LANE_WIDTH = AbstractLane.DEFAULT_WIDTH
ROAD_LENGTH = 10_000.0  # m


class Driver:
    """Its route is the lane that it is in, and its edges are the road's.

    So it is the planner that decides to pass, and the lane that it passes in becomes its route.
    """

    def __init__(self, lanes: int, speed: float, period: float) -> None:
        settings = Settings.load(PROFILE)
        self._planner, self._tracker = Planner(settings), Tracker(settings)
        self._routes = [
            Route(
                [[0.0, lane * LANE_WIDTH], [ROAD_LENGTH, lane * LANE_WIDTH]],
                speed,
                left=(lanes - lane - 0.5) * LANE_WIDTH,
                right=(lane + 0.5) * LANE_WIDTH,
            )
            for lane in range(lanes)
        ]
        self._steps = max(1, round(period / settings.horizon.step))
        self._steering = 0.0

    def act(self, time: float, observation: np.ndarray) -> np.ndarray:
        """Return the action for rows of presence, x, y, vx and vy, of which ours is the first."""
        own, *others = observation[observation[:, 0] > 0.0, 1:].tolist()
        ego = self._state(*own)
        size = Vehicle.LENGTH, Vehicle.WIDTH
        # These cars jerk the wheel to change lane: a turn rate, kept up, would be a circle.
        seen = [
            Detection(None, x, y, _heading(vx, vy), *size, (vx, vy), yaw_rate=0.0)
            for x, y, vx, vy in others
        ]
        self._tracker.update(time, seen)
        lane = min(max(round(ego.y / LANE_WIDTH), 0), len(self._routes) - 1)
        self.plan = self._planner.plan(time, ego, self._routes[lane], self._tracker.obstacles())
        acceleration, self._steering = self.plan.controls[: self._steps].mean(axis=0)
        scale = ContinuousAction.ACCELERATION_RANGE[1], ContinuousAction.STEERING_RANGE[1]
        return np.array([acceleration, self._steering]) / scale

    def _state(self, x: float, y: float, vx: float, vy: float) -> VehicleState:
        """The reported velocity lies along the body. Slip and yaw rate follow from the steering."""
        speed, slip = math.hypot(vx, vy), math.atan(0.5 * math.tan(self._steering))
        forward, sideways = speed * math.cos(slip), speed * math.sin(slip)
        return VehicleState(
            x, y, _heading(vx, vy), forward, sideways, sideways / (0.5 * Vehicle.LENGTH)
        )


def _heading(vx: float, vy: float) -> float:
    """Return a car's heading, also while it rolls backwards."""
    return math.atan(vy / vx) if vx else 0.0
