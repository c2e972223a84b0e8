"""Nav2's own servers take the simulated car to a few goals. Run this with `launch_test`."""

import sys
import unittest
from pathlib import Path

import launch_testing

sys.path.insert(0, str(Path(__file__).parent))
from launching import planner_launch, private_bus

from admm_ilqr_planner import Settings
from benchmarks.driving.nav2_client import Navigator

# Fewer heartbeats and a smaller table, which would take more processor time than the drive.
QUICK = """
simulator: {ros__parameters: {time_scale: 2}}
map_server: {ros__parameters: {bond_heartbeat_period: 0.5}}
behavior_server: {ros__parameters: {bond_heartbeat_period: 0.5}}
bt_navigator: {ros__parameters: {bond_heartbeat_period: 0.5}}
planner_server: {ros__parameters: {bond_heartbeat_period: 0.5, GridBased.lookup_table_size: 3.0}}
"""


def generate_test_description():
    bus = private_bus()
    (file := bus.folder / "quick.yaml").write_text(QUICK)
    arguments = {"scenario": "depot", "use_sim_time": "true", "params_file": str(file)}
    return planner_launch("nav2.launch.py", rviz="false", **arguments), {"bus": bus}


class TestRunning(unittest.TestCase):
    def test_the_car_reaches_its_goals(self, bus, proc_output):
        navigator = Navigator(bus.node, bus.executor, Settings.load("nav2"), lambda: True)
        self.addCleanup(navigator.close)
        navigator.wait_until_active()
        backwards = navigator.drive((0.9, 1.7, 0.3))
        self.assertEqual((backwards.outcome, backwards.reversed), ("reached", True))
        self.assertEqual(navigator.drive((0.9, 1.7, 0.3)).outcome, "reached")  # where it stands

        handle = navigator.send((4.0, 2.6, 0.3))
        bus.wait_for(lambda: navigator.pose[0] > 1.1, "the car to set off")
        handle.cancel_goal_async()
        bus.wait_for(handle.get_result_async().done, "the goal to be cancelled")
        behind_a_box = navigator.drive((6.6, 2.0, -0.5), via=[(4.0, 2.6, 0.3)])
        self.assertEqual(behind_a_box.outcome, "reached")
        log = b"".join(output.text for output in proc_output).decode()
        self.assertNotRegex(log, "Failed to cancel|Failed to get result|follow_path has ended")


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_the_planner_and_the_simulator_end_cleanly(self, proc_info, proc_output):
        for process in ("planner_node", "simulator_node"):
            launch_testing.asserts.assertExitCodes(proc_info, process=process)
        self.assertNotIn(b"Traceback", b"".join(output.text for output in proc_output))
