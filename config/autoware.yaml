# Autoware's sample car, in place of its velocity smoother and trajectory follower.
# Laid over planner.yaml. See docs/autoware.md.
/**:
  ros__parameters:
    topics:
      odom: /localization/kinematic_state
      obstacles: /perception/object_recognition/objects
      route: /planning/scenario_planning/lane_driving/behavior_planning/path
      lights: /perception/traffic_light_recognition/traffic_signals  # with route.map
      steering: /vehicle/status/steering_status
      manual_override: /api/operation_mode/state
      autoware_velocity_limit: /planning/scenario_planning/max_velocity
      autoware_operator_limit: /planning/scenario_planning/max_velocity_default
      goal_pose: ""  # goals go to Autoware's mission planner
      cmd_vel: ""
      drive: ""
      # The planning validator reads this one, and passes it on as /planning/trajectory.
      autoware_trajectory: /planning/scenario_planning/velocity_smoother/trajectory
      autoware_validated_trajectory: /planning/trajectory
      autoware_current_limit: /planning/scenario_planning/current_max_velocity
      autoware_control: /control/trajectory_follower/control_cmd
      autoware_predicted_trajectory: /control/trajectory_follower/lateral/predicted_trajectory
    inputs:
      odom_point: rear_axle
      obstacles_timeout: 1.0  # objects keep the stamp of the scan that they came from
      route_timeout: 1.0  # the path carries the stop lines, so an old one will not do
    route:
      points: [0.0, 0.0]  # none
      speed: 4.17
      max_speed: 4.17  # Autoware's max_vel
      left: 1.75  # for a route with no bounds
      right: 1.75
    vehicle:
      length: 4.89
      width: 1.896
      # Autoware gives no mass or tyres: these are a mid-size car's, balanced between the axles.
      front_axle: 1.395
      rear_axle: 1.395
      body_offset: -0.05
      mass: 2000.0
      yaw_inertia: 3900.0
      front_stiffness: 155000.0
      rear_stiffness: 155000.0
    actuator:
      delay: 0.24  # the steering's
      lag: 0.27
      acceleration_delay: 0.1
      acceleration_lag: 0.1
    limits:
      steering: 0.7
      acceleration: 1.0
      emergency_deceleration: 5.0
      emergency_jerk: 5.0  # the limit of vehicle_cmd_gate
      reverse_speed: 1.38  # Autoware's backward_parking_velocity
    sensing:
      back_off_unseen: false  # it reverses only where Autoware's path does
