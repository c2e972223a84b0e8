"""The parameters of tracking, of sensing and of the connection to a stack, a group to a class."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import parameter

# The groups that say how the node is connected, and nothing of how it drives.
WIRING = ("topics", "frames", "inputs", "outputs")

OBSTACLE_TYPES = (
    "visualization_msgs/msg/MarkerArray",
    "autoware_perception_msgs/msg/PredictedObjects",
    "autoware_perception_msgs/msg/TrackedObjects",
    "autoware_perception_msgs/msg/DetectedObjects",
    "derived_object_msgs/msg/ObjectArray",
    "vision_msgs/msg/Detection3DArray",
    "nav_msgs/msg/Odometry",
)
_KINDS = ("unknown", "car", "truck", "motorcycle", "bicycle", "pedestrian", "static")


def _topic(name: str, help: str) -> str:
    return parameter(name, "", help, live=False)


@dataclass(frozen=True)
class Topics:
    """Topic names, so that a profile can connect a stack. Remapping applies to these names."""

    odom: str = _topic("odom", "The car's odometry.")
    obstacles: str = _topic("obstacles", "Other road users. Empty: the road is always clear.")
    route: str = _topic("route", "The route. Empty: not read.")
    route_table: str = _topic("route_table", "A route with speeds and edges. Empty: not read.")
    goal_pose: str = _topic("goal_pose", "A pose to drive to. Empty: not read.")
    left_edge: str = _topic("left_edge", "The left road edge. Empty: not read.")
    right_edge: str = _topic("right_edge", "The right road edge. Empty: not read.")
    speed_limit: str = _topic("speed_limit", "A cap on the route's speed. Empty: not read.")
    stop_lines: str = _topic("stop_lines", "Lights and signs on the route. Empty: not read.")
    lights: str = _topic("lights", "The colours of the lights of `route.map`. Empty: not read.")
    carla_traffic_lights: str = _topic(
        "", "The prefix of CARLA's `info` and `status` of traffic lights. Empty: not read."
    )
    manual_override: str = _topic("", "Whether someone else drives the car. Empty: not read.")
    steering: str = _topic("", "The measured steering angle. Empty: not read.")
    autoware_velocity_limit: str = _topic("", "Autoware's selected limit. Empty: not read.")
    autoware_operator_limit: str = _topic("", "Its operator's latched limit. Empty: not read.")
    autoware_validated_trajectory: str = _topic(
        "", "What Autoware's planning validator passes on, to obey its stop. Empty: not read."
    )
    cmd_vel: str = _topic("cmd_vel", "Twist commands. Empty: not sent.")
    drive: str = _topic("drive", "Ackermann commands. Empty: not sent.")
    autoware_trajectory: str = _topic("", "The plan as an Autoware Trajectory. Empty: not sent.")
    autoware_control: str = _topic("", "Autoware Control commands. Empty: not sent.")
    autoware_predicted_trajectory: str = _topic(
        "", "The car's predicted motion, sent beside `autoware_control`. Empty: not sent."
    )
    autoware_current_limit: str = _topic("", "The velocity limit in force. Empty: not sent.")
    carla_control: str = _topic("", "Throttle, brake and steering for CARLA. Empty: not sent.")
    scan: str = _topic("", "A LaserScan, or several with commas between. Empty: not read.")
    cloud: str = _topic("", "A PointCloud2, or several with commas between. Empty: not read.")
    grid: str = _topic("", "An OccupancyGrid: a map or a costmap. Empty: not read.")
    autoware_gear: str = _topic("", "Autoware's GearCommand. Empty: not sent.")
    follow_path: str = _topic(
        "", "Nav2's action, which alone then gives routes. Empty: not served."
    )
    clear_costmap: str = _topic(
        "local_costmap/clear_entirely_local_costmap",
        "Nav2's service, beside `follow_path`, to forget remembered hits. Empty: not served.",
    )


@dataclass(frozen=True)
class Frames:
    """Coordinate frames."""

    map: str = parameter("map", "", "The fixed frame in which the node plans.", live=False)
    base: str = parameter("base_link", "", "The frame that stamped commands name.", live=False)
    use_tf: bool = parameter(
        True, "", "Listen to tf2. Without it, an input in another frame is a fault.", live=False
    )
    sensor: str = parameter(
        "", "", "A sensor's frame that `inputs.sensor_mount` places, with no tf2.", live=False
    )


@dataclass(frozen=True)
class Inputs:
    """What the incoming messages mean, and how long they hold."""

    odom_point: str = parameter(
        "centre_of_mass",
        "",
        "The point of the car whose pose and twist `odom` reports.",
        choices=("centre_of_mass", "rear_axle", "body_centre"),
    )
    odom_ahead: float = parameter(
        0.0, "m", "How far ahead of `odom_point` the reported point lies.", -20.0, 20.0
    )
    odom_left: float = parameter(0.0, "m", "How far to the left of it that point lies.", -5.0, 5.0)
    odom_yaw: float = parameter(
        0.0, "rad", "How far the reported frame is turned to the left of the car's.", -6.3, 6.3
    )
    obstacle_type: str = parameter(
        "auto",
        "",
        "The message type of `obstacles`. `auto` takes it from the publisher.",
        choices=("auto", *OBSTACLE_TYPES),
        live=False,
    )
    obstacle_length: float = parameter(
        0.0, "m", "Length of a track with no usable size. 0: the car's own.", 0.0, 100.0
    )
    obstacle_width: float = parameter(0.0, "m", "Its width. 0: the car's own.", 0.0, 100.0)
    obstacle_kind: str = parameter(
        "unknown", "", "The kind of a track whose message has no class.", choices=_KINDS
    )
    obstacle_classes: str = parameter(
        "", "", "The kinds of a detector's own class ids, as in `0=car, 1=pedestrian`."
    )
    odom_timeout: float = parameter(0.3, "s", "Older odometry stops the car.", 0.01, 60.0)
    obstacles_timeout: float = parameter(0.5, "s", "Older obstacles stop the car.", 0.01, 60.0)
    route_timeout: float = parameter(
        0.0, "s", "A route not sent again within this time stops the car. 0: it holds.", 0.0, 3600.0
    )
    light_timeout: float = parameter(1.0, "s", "An older traffic light is red.", 0.01, 3600.0)
    stop_lines_timeout: float = parameter(
        0.0, "s", "Silence on `stop_lines` for this long stops the car. 0: optional.", 0.0, 3600.0
    )
    max_lead: float = parameter(
        0.25, "s", "How far a stamp may be ahead of the node's clock.", 0.0, 60.0
    )
    sensor_timeout: float = parameter(0.5, "s", "An older scan or cloud stops the car.", 0.01, 60.0)
    reversed_scans: str = parameter(
        "", "", "Those of `topics.scan` whose last range is measured first, as an RPLIDAR's is."
    )
    grid_timeout: float = parameter(
        0.0, "s", "An older grid stops the car. 0: it is a map, and holds.", 0.0, 3600.0
    )
    sensor_mount: tuple[float, ...] = parameter(
        (0.0,) * 6, "m, rad", "x, y, z, roll, pitch and yaw of `frames.sensor` in odometry's child."
    )


@dataclass(frozen=True)
class Outputs:
    """The form of the commands."""

    cmd_vel_stamped: bool = parameter(True, "", "TwistStamped, or else Twist.", live=False)
    drive_stamped: bool = parameter(
        True, "", "AckermannDriveStamped, or else AckermannDrive.", live=False
    )
    signed_acceleration: bool = parameter(
        False, "", "Send `drive` a negative acceleration to brake, as CARLA reads it."
    )
    full_throttle: float = parameter(
        6.0, "m/s^2", "Acceleration at full throttle, for `carla_control`.", 0.1, 30.0
    )
    full_brake: float = parameter(8.0, "m/s^2", "Deceleration at full brake.", 0.1, 30.0)
    full_steering: float = parameter(1.2217, "rad", "Wheel angle at full steering.", 0.01, 1.57)


@dataclass(frozen=True)
class Tracking:
    """How motion is estimated for tracks whose source does not report it."""

    position_noise: float = parameter(
        0.05, "m", "Standard deviation of a position, until the source's is learned.", 1e-4, 10.0
    )
    acceleration: float = parameter(
        4.0, "m/s^2", "Size of a sudden manoeuvre. Higher reacts sooner and is noisier.", 0.1, 100.0
    )
    significance: float = parameter(
        3.0, "", "Standard deviations by which motion must stand out from noise.", 0.0, 10.0
    )
    min_speed: float = parameter(0.15, "m/s", "A slower track stands.", 0.0, 10.0)
    max_speed: float = parameter(50.0, "m/s", "Fastest that a new track may move.", 0.1, 200.0)
    coast: float = parameter(
        0.35, "s", "How long a new track without an id outlives its last detection.", 0.0, 10.0
    )
    persistence: float = parameter(
        2.0,
        "s",
        "A missed track lasts as long as it was watched, up to this, or half of it if it moves.",
        0.0,
        60.0,
    )


@dataclass(frozen=True)
class Sensing:
    """What counts as an obstacle in a laser scan, a point cloud and an occupancy grid."""

    min_height: float = parameter(
        0.05, "m", "A point lower than this above the odometry's plane is the ground.", -10.0, 10.0
    )
    max_height: float = parameter(2.0, "m", "The car passes under a higher point.", -10.0, 10.0)
    cloud_range: float = parameter(
        30.0, "m", "How far the sensor of a point cloud sees. A scan states its own.", 0.1, 1000.0
    )
    lethal: int = parameter(
        100, "", "The least value of a grid's cell that is an obstacle.", 1, 100
    )
    avoid_unknown: bool = parameter(True, "", "A grid's unknown cells are obstacles, or else free.")
    free_time: float = parameter(
        10.0,
        "s",
        "How long ground that was seen free, or driven over, may be backed into.",
        0.0,
        1e4,
    )
    back_off_unseen: bool = parameter(
        True, "", "With no scan, cloud or grid, the car may back off wherever there is no track."
    )
