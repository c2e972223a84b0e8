"""The simulator's sensor topics."""

from __future__ import annotations

import cmath
from collections.abc import Collection, Mapping, Sequence

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import ColorRGBA, Header, String
from visualization_msgs.msg import Marker, MarkerArray

from ...common.inputs import Obstacle, VehicleState
from ...road.stop_line import StopLine
from ..fields import set_pose, set_time, set_yaw

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # only RViz's view needs it, and RViz brings it
    TFMessage = None

_FAREWELL = 1.0  # s for which a DELETE is repeated, since any one frame may be lost


class SensorTopics:
    """Publishes `odom`, `obstacles`, `stop_lines`, `lights`, and the transform for RViz's view."""

    def __init__(self, node: Node) -> None:
        self._odom = node.create_publisher(Odometry, "odom", 1)
        self._obstacles = node.create_publisher(MarkerArray, "obstacles", 1)
        self._stop_lines = node.create_publisher(MarkerArray, "stop_lines", 1)
        self._lights = node.create_publisher(String, "lights", 1)
        self._tf = TFMessage and node.create_publisher(TFMessage, "/tf", 10)
        self._odometry = Odometry(header=Header(frame_id="map"), child_frame_id="base_link")
        self._header = Header(frame_id="map")
        self._boxes: dict[str, Marker] = {}
        self._sent: dict[tuple[str, int], float] = {}  # when each marker's obstacle last existed

    @property
    def heard(self) -> bool:
        """Whether both sensors have a subscriber."""
        return all(topic.get_subscription_count() for topic in (self._odom, self._obstacles))

    def publish_ego(self, stamp: float, ego: VehicleState, incline: float = 0.0) -> None:
        """Publish the car's state. The odometry has its pitch, and the transform is level."""
        odometry = self._odometry
        pose, twist = odometry.pose.pose, odometry.twist.twist
        set_time(odometry.header.stamp, stamp)
        set_pose(pose, ego.x, ego.y, ego.yaw)
        twist.linear.x, twist.linear.y, twist.angular.z = ego.as_array()[3:].tolist()
        yaw, pitch, q = cmath.exp(0.5j * ego.yaw), cmath.exp(-0.5j * incline), pose.orientation
        q.x, q.y = -yaw.imag * pitch.imag, yaw.real * pitch.imag
        q.z, q.w = yaw.imag * pitch.real, yaw.real * pitch.real
        self._odom.publish(odometry)
        if self._tf and self._tf.get_subscription_count():
            link = TransformStamped(header=odometry.header, child_frame_id="base_link")
            link.transform.translation.x = pose.position.x
            link.transform.translation.y = pose.position.y
            set_yaw(link.transform.rotation, ego.yaw)
            self._tf.publish(TFMessage(transforms=[link]))

    def publish_obstacles(
        self, stamp: float, obstacles: Sequence[Obstacle], names: Collection[str], run: int | None
    ) -> None:
        """Publish one whole frame of the run with this number, or of a world that has not begun.

        Each run names its tracks anew. Otherwise a tracker would learn that they stand while the
        world waits, or would take their jump back to the start for a speed. It would also remember
        what a frame merely lacks, so whatever is not among the world's `names` is deleted.
        """

        def key(name: str) -> tuple[str, int]:
            return (f"waiting/{name}", 0) if run is None else (name, run)

        set_time(self._header.stamp, stamp)
        markers = [Marker(header=self._header, action=Marker.DELETEALL)]
        present = dict.fromkeys(map(key, names), stamp)
        gone = {
            old: then
            for old, then in self._sent.items()
            if old not in present and stamp - then < _FAREWELL
        }
        self._sent = gone | present
        markers += [
            Marker(header=self._header, ns=ns, id=n, action=Marker.DELETE) for ns, n in gone
        ]
        for obstacle in obstacles:
            if (box := self._boxes.get(obstacle.id)) is None:
                box = self._boxes[obstacle.id] = Marker(header=self._header, type=Marker.CUBE)
                box.color = ColorRGBA(r=0.95, g=0.55, b=0.2, a=1.0)
            (box.ns, box.id), box.text = key(obstacle.id), obstacle.kind
            set_pose(box.pose, obstacle.x, obstacle.y, obstacle.yaw)
            box.scale.x, box.scale.y = float(obstacle.length), float(obstacle.width)
            box.scale.z = 0.6 * box.scale.y
            markers.append(box)
        self._obstacles.publish(MarkerArray(markers=markers))

    def publish_stop_lines(self, stamp: float, lines: Sequence[StopLine]) -> None:
        """Replace the stop lines."""
        set_time(self._header.stamp, stamp)
        markers = [Marker(header=self._header, ns="scenario", action=Marker.DELETEALL)]
        for number, line in enumerate(lines):
            marker = Marker(header=self._header, ns="scenario", id=number, text=line.rule)
            set_pose(marker.pose, line.x, line.y, 0.0)
            marker.scale.x = float(line.beyond)
            markers.append(marker)
        self._stop_lines.publish(MarkerArray(markers=markers))

    def publish_lights(self, colours: Mapping[str, str]) -> None:
        """Give the colours of a road map's lights."""
        self._lights.publish(String(data=", ".join(map("=".join, colours.items()))))


def publish_static_frame(
    node: Node, name: str, x: float, y: float, yaw: float = 0.0, parent: str = "map"
) -> None:
    """Publish a frame at a fixed pose in its parent, if tf2_msgs is installed."""
    if TFMessage is not None:
        link = TransformStamped(header=Header(frame_id=parent), child_frame_id=name)
        link.transform.translation.x, link.transform.translation.y = float(x), float(y)
        set_yaw(link.transform.rotation, yaw)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        publisher = node.create_publisher(TFMessage, "/tf_static", latched)
        publisher.publish(TFMessage(transforms=[link]))
