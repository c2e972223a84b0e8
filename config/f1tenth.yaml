# The F1TENTH car, as f1tenth_gym_ros simulates it. Laid over planner.yaml. See docs/f1tenth.md.
# Lengths are about a sixth of a full-size car's, and times half; the weights follow their units.
/**:
  ros__parameters:
    topics:
      odom: /ego_racecar/odom
      obstacles: /ego_racecar/opp_odom
      goal_pose: ""  # the simulator moves the opponent there
      cmd_vel: ""  # the simulator reads it as the keyboard
      drive: /drive
    frames:
      base: ego_racecar/base_link
      use_tf: false  # all is in `map`, and /tf carries over a thousand messages a second
      sensor: ego_racecar/laser  # for topics.scan; the simulator scans from base_link itself
    route:
      points: [0.0, 0.0]  # none
      speed: 3.0
      left: 1.0
      right: 1.0
    vehicle:
      length: 0.58
      width: 0.31
      mass: 3.74
      yaw_inertia: 0.04712
      front_axle: 0.15875
      rear_axle: 0.17145
      front_stiffness: 94.3  # friction, times the gym's coefficient, times the axle's load
      rear_stiffness: 100.9
    actuator:
      delay: 0.02
    horizon:
      step: 0.05
    weights:
      across: 25.0
      speed: 8.0
      acceleration: 1.0
      jerk: 0.05
      # These two are low, so that the feedback holds a line at 8 m/s with a coarse steering servo.
      steering_rate: 1.0
      lateral_acceleration: 0.05
    limits:
      steering: 0.4189
      steering_rate: 3.2
      acceleration: 3.0
      deceleration: 4.0
      emergency_deceleration: 9.0
      jerk: 30.0
      lateral_acceleration: 6.0
    speed:
      braking: 2.0
      cornering: 3.5
      time_gap: 0.4
      standstill_gap: 0.5
      goal_tolerance: 0.1
    clearance:
      obstacle: 0.15
      headway: 0.25
      edge: 0.05
      ellipse_along: 0.9
      ellipse_across: 0.45
    behaviour:  # a race has no courtesies
      room_to_vehicles: 0.0
      follower_gap: 0.0
      patience: 0.0
      hidden_walker: 0.0
    prediction:
      drift_along: 0.04
      drift_across: 0.01
      max_growth_along: 0.5
      max_growth_across: 0.12
    search:
      max_offset: 2.0
    tracking:
      position_noise: 0.01
      min_speed: 0.05
      max_speed: 20.0
