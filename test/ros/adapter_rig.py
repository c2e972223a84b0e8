"""Send the adapters real messages over DDS, on a simulated clock that only the test moves."""

import itertools
import os
from unittest.mock import patch

import rclpy
from builtin_interfaces.msg import Time
from dds_harness import LATCHED, odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from admm_ilqr_planner.ros.faults import InputFault
from admm_ilqr_planner.ros.fields import set_time
from admm_ilqr_planner.ros.inputs.readers import Inputs
from admm_ilqr_planner.ros.outputs.publishers import Outputs
from admm_ilqr_planner.settings import Settings

START = 1000.0


def stamp(time):
    message = Time()
    set_time(message, time)
    return message


class Participant:
    """A second context on the bus's domain, since one process has one type for each topic."""

    def __init__(self, bus):
        self.bus, self.numbers = bus, itertools.count()
        self.context = rclpy.Context()
        with patch.dict(os.environ, bus.environment, clear=True):
            rclpy.init(args=[], context=self.context)
            self.keeper = rclpy.create_node("keeper", context=self.context)

    def close(self):
        self.keeper.destroy_node()
        self.context.shutdown()


class Rig:
    def __init__(self, participant):
        self.bus = participant.bus
        self.namespace = f"/rig{next(participant.numbers)}"
        self.node = rclpy.create_node(
            "adapters",
            context=participant.context,
            namespace=self.namespace,
            cli_args=["--ros-args", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static"],
            parameter_overrides=[Parameter("use_sim_time", value=True)],
            start_parameter_services=False,
            enable_rosout=False,
        )
        self.executor = SingleThreadedExecutor(context=participant.context)
        self.executor.add_node(self.node)
        self.publishers, self.listeners, self.parts = {}, [], []
        self.now = START

    @property
    def now(self):
        return self.node.get_clock().now().nanoseconds * 1e-9

    @now.setter
    def now(self, time):
        clock = self.node.get_clock()
        clock.set_ros_time_override(rclpy.time.Time(seconds=time, clock_type=clock.clock_type))

    def connect(self, values=None, profile="planner"):
        """Make `inputs`, with parameters by dotted name."""
        self.settings = Settings.load(profile).updated(values or {})
        self.inputs = Inputs(self.node, self.settings)
        self.parts.append(self.inputs)
        return self

    def outputs(self, values=None, profile="planner"):
        self.settings = Settings.load(profile).updated(values or {})
        self.parts.append(Outputs(self.node, self.settings))
        return self.parts[-1]

    def close(self):
        for part in self.parts:
            part.destroy()
        for topic in list(self.publishers):
            self.withdraw(topic)
        for subscription in self.listeners:
            self.bus.node.destroy_subscription(subscription)
        self.executor.shutdown()
        self.node.destroy_node()

    def full(self, topic):
        return topic if topic.startswith("/") else f"{self.namespace}/{topic}"

    def wait_for(self, condition, what):
        def spun():
            self.executor.spin_once(timeout_sec=0.002)
            return condition()

        return self.bus.wait_for(lambda: any(spun() for _ in range(5)), what)

    def advertise(self, topic, kind, qos=10):
        self.publishers[topic] = self.bus.node.create_publisher(kind, self.full(topic), qos)
        return self.publishers[topic]

    def withdraw(self, topic):
        self.bus.node.destroy_publisher(self.publishers.pop(topic))

    def send(self, topic, message, qos=10, kind=None):
        """Publish one message, and return once the adapters have been handed it."""
        publisher = self.publishers.get(topic) or self.advertise(topic, kind or type(message), qos)
        heard = []

        def matched():
            if not self.node.count_publishers(self.full(topic)):
                return False
            self.inputs._poll()  # else a change of QoS could replace the subscription in mid-send
            subscriptions = [s for s in self.node.subscriptions if s.topic_name == self.full(topic)]
            counts = [getattr(s, "get_publisher_count", lambda: 1)() for s in subscriptions]
            return publisher.get_subscription_count() and any(counts)

        self.wait_for(matched, f"a subscription to {topic}")
        watched = {
            s: s.callback for s in self.node.subscriptions if s.topic_name == self.full(topic)
        }
        for subscription, callback in watched.items():
            subscription.callback = _then(callback, heard)
        publisher.publish(message)
        self.wait_for(lambda: heard, f"the message on {topic}")
        for subscription, callback in watched.items():
            subscription.callback = callback

    def latch(self, topic, message):
        """Publish before anyone listens."""
        self.advertise(topic, type(message), LATCHED).publish(message)

    def send_ego(self, **state):
        self.send(self.settings.topics.odom, odometry(stamp(self.now), **state))

    def listen(self, topic, kind, qos=10):
        """Return a function that calls `publish`, and returns the message that it caused."""
        messages = []
        subscription = self.bus.node.create_subscription(
            kind, self.full(topic), messages.append, qos
        )
        self.listeners.append(subscription)
        (publisher,) = [p for p in self.node.publishers if p.topic_name == self.full(topic)]
        self.wait_for(publisher.get_subscription_count, f"{topic} to connect")

        def receive(publish):
            messages.clear()
            publish()
            self.wait_for(lambda: messages, f"a message on {topic}")
            return messages[-1]

        return receive

    def ego(self):
        return self.inputs.ego(self.now)

    def tracks(self):
        return sorted(self.inputs.obstacles(self.now), key=lambda track: (track.x, track.y))

    def route(self):
        return self.inputs.route()

    def fault(self, getter):
        """Return the text of the fault that `getter` raises, or an empty one."""
        try:
            getter()
        except InputFault as fault:
            return str(fault)
        return ""

    @property
    def warnings(self):
        return "; ".join(self.inputs.warnings)


def _then(callback, heard):
    def both(message):
        callback(message)
        heard.append(True)

    return both
