"""The same traffic, written in each format as its usual publisher writes it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from adapter_rig import stamp
from dds_harness import box, boxes, odometry, place
from full_ros import require_ros
from geometry_msgs.msg import Pose
from std_msgs.msg import Header

from admm_ilqr_planner.ros.fields import set_time


@dataclass(frozen=True)
class Car:
    id: int
    x: float
    y: float
    yaw: float = 0.0
    speed: float = 0.0
    length: float = 3.0
    width: float = 2.0

    @property
    def velocity(self):
        return self.speed * math.cos(self.yaw), self.speed * math.sin(self.yaw)

    def after(self, time):
        vx, vy = self.velocity
        return replace(self, x=self.x + time * vx, y=self.y + time * vy)

    def pose(self):
        pose = Pose()
        place(pose, self.x, self.y, self.yaw)
        return pose


def markers(header, cars):
    cubes = [box(header.stamp, c.x, c.y, c.yaw, c.length, c.width, c.id) for c in cars]
    for cube in cubes:
        cube.header = header
    return [boxes(*cubes)]


def odometries(header, cars):
    messages = [odometry(header.stamp, c.x, c.y, c.yaw, c.speed) for c in cars]
    for message, car in zip(messages, cars, strict=True):
        message.header, message.child_frame_id = header, f"car{car.id}"
    return messages


def _autoware(kind, header, cars, prefix=""):
    require_ros("autoware_perception_msgs")
    from autoware_perception_msgs import msg

    message = getattr(msg, f"{kind}Objects")(header=header)
    for car in cars:
        item = getattr(msg, f"{kind}Object")()
        if kind != "Detected":
            item.object_id.uuid = np.full(16, car.id + 1, dtype=np.uint8)
        if kind != "Predicted":
            item.kinematics.orientation_availability = item.kinematics.AVAILABLE
        getattr(item.kinematics, f"{prefix}pose_with_covariance").pose = car.pose()
        getattr(item.kinematics, f"{prefix}twist_with_covariance").twist.linear.x = car.speed
        item.shape.dimensions.x, item.shape.dimensions.y = car.length, car.width
        message.objects.append(item)
    return message


def tracked(header, cars):
    return [_autoware("Tracked", header, cars)]


def detected(header, cars):
    message = _autoware("Detected", header, cars)
    for item in message.objects:
        item.kinematics.has_twist = True
    return [message]


def predicted_path(car, confidence=1.0):
    from autoware_perception_msgs.msg import PredictedPath

    path = PredictedPath(path=[car.after(0.5 * k).pose() for k in range(16)], confidence=confidence)
    set_time(path.time_step, 0.5)
    return path


def predicted(header, cars):
    message = _autoware("Predicted", header, cars, "initial_")
    for item, car in zip(message.objects, cars, strict=True):
        item.kinematics.predicted_paths = [predicted_path(car)]
    return [message]


def derived(header, cars):
    require_ros("derived_object_msgs")
    from derived_object_msgs.msg import Object, ObjectArray

    message = ObjectArray(header=header)
    for car in cars:
        item = Object(header=header, id=car.id, pose=car.pose())
        item.twist.linear.x, item.twist.linear.y = car.velocity
        item.shape.type, item.shape.dimensions = item.shape.BOX, [car.length, car.width, 1.5]
        message.objects.append(item)
    return [message]


def detections(header, cars):
    require_ros("vision_msgs")
    from vision_msgs.msg import Detection3D, Detection3DArray

    message = Detection3DArray(header=header)
    for car in cars:
        item = Detection3D()
        item.bbox.center = car.pose()
        item.bbox.size.x, item.bbox.size.y, item.bbox.size.z = car.length, car.width, 1.5
        message.detections.append(item)
    return [message]


FORMATS = [markers, odometries, tracked, detected, predicted, derived, detections]


def header_at(time, frame="map"):
    return Header(stamp=stamp(time), frame_id=frame)


def show(rig, form, cars, frame="map", qos=10):
    """Send one frame, stamped now."""
    for message in form(header_at(rig.now, frame), cars):
        rig.send(rig.settings.topics.obstacles, message, qos)


def play(rig, form, cars, frames=12, frame="map"):
    """Send frames at 10 Hz, of which the last shows `cars` as they are given."""
    for index in range(1 - frames, 1):
        rig.now += 0.1
        show(rig, form, [car.after(0.1 * index) for car in cars], frame)
        rig.tracks()


def autoware_route(kind, points, speeds):
    """Return an Autoware `Path` or `Trajectory`."""
    require_ros("autoware_planning_msgs")
    from autoware_planning_msgs import msg

    message = getattr(msg, kind)(header=Header(frame_id="map"))
    for (x, y), speed in zip(points, speeds, strict=True):
        message.points.append(getattr(msg, f"{kind}Point")(longitudinal_velocity_mps=speed))
        place(message.points[-1].pose, x, y)
    return message
