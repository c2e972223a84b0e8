"""The baseline on CommonRoad: commonroad-reactive-planner, with the settings of its examples."""

from __future__ import annotations

import logging
import time
from typing import Any

from commonroad.common.solution import Solution
from commonroad.planning.planning_problem import PlanningProblem
from commonroad.scenario.scenario import Scenario
from commonroad_clcs import pycrccosy
from commonroad_rp.reactive_planner import ReactivePlanner
from commonroad_rp.utility import evaluation
from commonroad_rp.utility.config import ReactivePlannerConfiguration
from commonroad_rp.utility.utils_coordinate_system import (
    create_coordinate_system,
    create_initial_ref_path,
)

HORIZON_STEPS = 20
STEPS_A_CYCLE = 3


def solve(scenario: Scenario, problem: PlanningProblem, cycles: list[float]) -> Solution:
    """Drive until the goal, its deadline or a cycle with no plan. Append each cycle's time."""
    logging.getLogger("RP_LOGGER").disabled = True
    config = ReactivePlannerConfiguration()
    config.planning.dt = scenario.dt
    config.planning.time_steps_computation = HORIZON_STEPS
    config.debug.multiproc = False  # one core, as ours
    config.update(scenario, problem)
    frame = create_coordinate_system(create_initial_ref_path(scenario.lanelet_network, problem))
    _return_none_outside(frame)
    planner = ReactivePlanner(config)
    planner.set_reference_path(coordinate_system=frame)
    planner.record_state_and_input(planner.x_0)
    deadline = max(goal.time_step.end for goal in problem.goal.state_list)

    for step in range(deadline - problem.initial_state.time_step):
        if step and planner.goal_reached():
            break
        if step % STEPS_A_CYCLE == 0:
            started = time.process_time()
            planner.set_desired_velocity(current_speed=planner.x_0.velocity)
            plan = planner.plan()
            cycles.append(time.process_time() - started)
            if not plan:
                break
        trajectory, along, across = plan
        index = 1 + step % STEPS_A_CYCLE
        planner.record_state_and_input(trajectory.state_list[index])
        planner.reset(
            initial_state_cart=planner.record_state_list[-1],
            initial_state_curv=(along[index], across[index]),
            collision_checker=planner.collision_checker,
            coordinate_system=frame,
        )

    driven = evaluation.create_full_solution_trajectory(config, planner.record_state_list)
    return evaluation.create_planning_problem_solution(config, driven, scenario, problem)


def _return_none_outside(frame: Any) -> None:
    """Repair two crashes: it expects None for a sample beyond its frame's end or side."""
    convert = frame.convert_to_cartesian_coords

    def convert_or_none(along: float, across: float) -> Any:
        try:
            return convert(along, across)
        except (
            pycrccosy.CurvilinearProjectionDomainLongitudinalError,
            pycrccosy.CurvilinearProjectionDomainLateralError,
        ):
            return None

    frame.convert_to_cartesian_coords = convert_or_none
