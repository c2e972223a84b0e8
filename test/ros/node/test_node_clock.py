"""The planner node on simulated time, which the test hands out."""

import time

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from dds_harness import (
    Feed,
    PlannerProcess,
    Stack,
    box,
    boxes,
    odometry,
    seconds,
)
from nav_msgs.msg import Path
from rosgraph_msgs.msg import Clock

from admm_ilqr_planner.ros.fields import set_time


class SimulatedClock:
    """Moves by `step` each time that it is published."""

    def __init__(self, bus):
        self.time, self.step = 1000.0, 0.01
        self.feed = Feed(bus, Clock, "/clock", None, rate=100.0)

    def tick(self):
        self.time += self.step
        return Clock(clock=self.now())

    def now(self):
        stamp = Time()
        set_time(stamp, self.time)
        return stamp


@pytest.fixture(scope="module")
def clock(shared_bus):
    return SimulatedClock(shared_bus)


@pytest.fixture(scope="module")
def shared_stack(shared_bus, clock):
    planner = PlannerProcess(shared_bus, {"use_sim_time": True}).started()
    planner.says("/clock", state="waiting")
    clock.feed.make = clock.tick
    return Stack(shared_bus, planner, stamp=clock.now)


def test_it_plans_at_20_hz_and_commands_at_50_hz(stack):
    plans, commands = stack.bus.listen(Path, "plan"), stack.planner.commands
    stack.bus.wait_for(lambda: len(plans) > 20, "plans")
    for messages, period in ((plans, 0.05), (commands, 0.02)):
        gaps = np.diff([seconds(message.header.stamp) for message in messages])
        assert np.median(gaps) == pytest.approx(period, abs=0.011)


def test_a_pause_is_no_fault(stack, clock):
    clock.feed.make = stack.odom.make = stack.obstacles.make = None
    stack.planner.says("/clock", state="paused")
    count = len(stack.planner.commands)
    for _ in range(3):
        stack.planner.says(state="paused")
    assert len(stack.planner.commands) == count
    clock.feed.make = clock.tick
    stack.mend()
    assert stack.bus.next(stack.planner.commands, "a command").twist.linear.x > 0.0


def test_a_clock_that_dies_while_the_odometry_goes_on_stops_the_car(stack, clock):
    def unheard():
        clock.tick()

    clock.feed.make = unheard
    stack.planner.says("/clock stands still", "odom", state="bad_input")
    stack.planner.stops()
    clock.feed.make = clock.tick


def test_a_clock_ten_times_as_fast_is_followed(stack, clock):
    def all_at_once():
        message = clock.tick()
        stack.odom.publisher.publish(odometry(clock.now()))
        stack.obstacles.publisher.publish(boxes())
        return message

    clock.step, clock.feed.make, until = 0.1, all_at_once, clock.time + 10.0
    stack.bus.next(
        stack.planner.commands,
        "driving, ten seconds on",
        lambda command: seconds(command.header.stamp) > until and command.twist.linear.x > 5.0,
    )
    clock.step, clock.feed.make = 0.01, clock.tick


def test_a_bag_that_loops_keeps_its_route_and_forgets_its_tracks(stack, clock):
    plans = stack.bus.listen(Path, "plan")
    stack.reroute([(-100.0, 1.0), (1000.0, 1.0)])
    for _ in range(2):
        stack.obstacles.make = lambda: boxes(box(clock.now(), 20.0, 2.0, width=12.0))
        stack.bus.next(
            stack.planner.reports, "the wall", lambda r: float(r.values.get("clearance", 99)) < 20
        )
        before, clock.time = clock.time, clock.time - 300.0
        stack.obstacles.make = lambda: boxes(box(clock.now(), 500.0, 4.0, id=1))

        def after_the_jump(plan, before=before):
            return plan.poses and seconds(plan.header.stamp) < before - 200.0

        plan = stack.bus.next(plans, "a plan at the earlier time", after_the_jump)
        assert plan.poses[-1].pose.position.y == pytest.approx(1.0, abs=0.1)
        assert plan.poses[-1].pose.position.x > 30.0
        stack.planner.says(state="ok")


def test_a_jump_forward_stops_the_car_until_its_inputs_catch_up(stack, clock):
    stack.odom.make = stack.obstacles.make = None
    clock.time += 100.0
    jumped = clock.time
    first = stack.bus.next(
        stack.planner.commands, "a command", lambda c: seconds(c.header.stamp) >= jumped
    )
    assert first.twist.linear.x == 0.0


def test_the_first_plan_after_a_teleport_owes_nothing_to_the_last(stack):
    plans = stack.bus.listen(Path, "plan")
    stack.odom.make = lambda: odometry(stack.stamp(), y=4.0)
    stack.bus.next(stack.planner.commands, "a turn", lambda c: c.twist.angular.z < -0.05)
    stack.odom.make = lambda: odometry(stack.stamp(), x=300.0)
    plan = stack.bus.next(
        plans, "a plan there", lambda p: p.poses and p.poses[0].pose.position.x > 299
    )
    assert max(abs(pose.pose.position.y) for pose in plan.poses) < 0.01


def test_a_clock_at_1_khz_with_odometry_at_250_hz_starves_nothing(stack, clock):
    began, start = time.monotonic(), clock.time

    def real_time():
        clock.time = start + time.monotonic() - began
        return Clock(clock=clock.now())

    clock.feed.make = real_time
    clock.feed.timer.timer_period_ns, stack.odom.timer.timer_period_ns = 1_000_000, 4_000_000
    plans, commands = stack.bus.listen(Path, "plan"), stack.planner.commands
    stack.bus.wait_for(lambda: sum(bool(plan.poses) for plan in plans) > 30, "plans")
    assert sum(command.twist.linear.x > 5.0 for command in commands) > 30
    clock.feed.make = clock.tick
