"""`scenario:=overtake` drives a simulated car past traffic. Run this with `launch_test`."""

import sys
import unittest
from pathlib import Path

import launch_testing
from nav_msgs.msg import Odometry

sys.path.insert(0, str(Path(__file__).parent))
from launching import planner_launch, private_bus


def generate_test_description():
    bus = private_bus()
    return planner_launch(scenario="overtake", rviz="false", use_sim_time="true"), {"bus": bus}


class TestRunning(unittest.TestCase):
    def test_the_car_overtakes_on_the_road(self, bus):
        from dds_harness import COMPILING, reports_of

        reports, poses = reports_of(bus, "simulator: scenario"), bus.listen(Odometry, "odom")
        verdict = bus.next(reports, "the outcome", lambda r: r.values["outcome"], COMPILING)
        self.assertEqual(verdict.values["outcome"], "ok", verdict.message)
        self.assertGreater(float(verdict.values["progress"]), 120.0)  # the leader ends at 93 m
        self.assertGreater(max(pose.pose.pose.position.y for pose in poses), 2.0)


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_both_nodes_end_cleanly(self, proc_info, proc_output):
        self.assertEqual([info.returncode for info in proc_info], [0, 0])
        self.assertNotIn(b"Traceback", b"".join(output.text for output in proc_output))
