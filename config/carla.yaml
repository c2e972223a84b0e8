# CARLA's ros-bridge, with its example Tesla Model 3 in the role `ego_vehicle`.
# Laid over planner.yaml. See docs/carla.md.
/**:
  ros__parameters:
    topics:
      odom: /carla/ego_vehicle/odometry
      obstacles: /carla/ego_vehicle/objects
      route: /carla/ego_vehicle/waypoints
      carla_traffic_lights: /carla/traffic_lights
      manual_override: /carla/ego_vehicle/vehicle_control_manual_override
      goal_pose: ""  # goals go to carla_waypoint_publisher, which knows the roads
      cmd_vel: ""
      drive: ""  # carla_ackermann_control answers too late to follow a plan
      carla_control: /carla/ego_vehicle/vehicle_control_cmd
    frames:
      base: ego_vehicle
    inputs:
      odom_point: body_centre
    outputs:  # for a parameter file that turns `drive` on
      drive_stamped: false
      signed_acceleration: true
    route:
      points: [0.0, 0.0]  # none
      speed: 8.0
      left: 2.0  # waypoints bring no edges, so it keeps to its lane
      right: 2.0
    vehicle:  # rounded figures for such a car
      length: 4.8
      width: 2.16
      front_axle: 1.45
      rear_axle: 1.45
      mass: 1845.0
      yaw_inertia: 3500.0
      front_stiffness: 150000.0
      rear_stiffness: 160000.0
    actuator:
      delay: 0.05  # one step of the simulator
      lag: 0.1
    limits:
      steering: 0.7
