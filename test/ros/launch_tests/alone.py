"""With no arguments, the planner starts alone and waits. Run this with `launch_test`."""

import sys
import unittest
from pathlib import Path

import launch_testing

sys.path.insert(0, str(Path(__file__).parent))
from launching import planner_launch, private_bus


def generate_test_description():
    bus = private_bus()
    return planner_launch(), {"bus": bus}


class TestRunning(unittest.TestCase):
    def test_it_says_what_it_waits_for_and_then_drives(self, bus, launch_service, proc_output):
        from dds_harness import COMPILING, PlannerProcess, Stack

        planner = PlannerProcess(bus, process=launch_service)
        bus.next(planner.reports, "waiting", lambda r: r.values["state"] == "waiting", COMPILING)
        proc_output.assertWaitFor("scenario:=street", timeout=60)
        self.assertEqual(bus.node.count_publishers("odom"), 0)
        self.assertEqual(planner.state(), "active")
        Stack(bus, planner).driving()


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_the_one_node_ends_cleanly(self, proc_info, proc_output):
        self.assertEqual([info.returncode for info in proc_info], [0])
        self.assertNotIn(b"Traceback", b"".join(output.text for output in proc_output))
