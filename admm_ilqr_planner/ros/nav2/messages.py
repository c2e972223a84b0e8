"""Fill Nav2's messages, whose fields differ from one release to the next."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import PoseStamped

from ...common.inputs import VehicleState
from ...settings import Settings
from ..fields import set_pose, set_time
from .base_frame import base_behind
from .drive import Drive


def filled(message: Any, values: Mapping[str, Any]) -> Any:
    """Set those of the fields that the message has. A mapping fills a message within it."""
    for name in values.keys() & message.get_fields_and_field_types().keys():
        if isinstance(value := values[name], Mapping):
            filled(getattr(message, name), value)
        else:
            setattr(message, name, value)
    return message


def feedback_values(
    now: float, ego: VehicleState, drive: Drive, settings: Settings
) -> dict[str, Any]:
    """Return FollowPath's feedback: two fields up to Kilted, and `tracking_feedback` after it."""
    place, progress, speed = complex(ego.x, ego.y), drive.progress, abs(ego.vx)
    base, pose = place - cmath.rect(base_behind(settings), ego.yaw), PoseStamped()
    pose.header.frame_id = settings.frames.map
    set_time(pose.header.stamp, now)
    set_pose(pose.pose, base.real, base.imag, ego.yaw)
    tracking = {"header": pose.header, "robot_pose": pose, "speed": speed}
    tracking |= {"remaining_path_length": progress.remaining, "current_path_index": progress.index}
    if drive.goal is not None:
        tracking["distance_to_goal"] = abs(complex(*drive.goal[:2]) - place)
    if drive.path is not None:
        route, index = drive.path.route, progress.index
        start, end = (complex(*point) for point in route.points[index : index + 2])
        along = cmath.phase(end - start)
        heading = along if route.headings is None else route.headings.item(index)
        tracking["position_tracking_error"] = ((place - start) * cmath.rect(1.0, -along)).imag
        tracking["heading_tracking_error"] = math.remainder(heading - ego.yaw, math.tau)
    return {"distance_to_goal": progress.remaining, "speed": speed, "tracking_feedback": tracking}
