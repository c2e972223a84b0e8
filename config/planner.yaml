# Every parameter, at its default. Lay a profile or a file of your own over this one.
# Written by `python -m admm_ilqr_planner.settings.reference`.
/**:
  ros__parameters:

    # The car. States refer to its centre of mass.
    vehicle:
      # Length of the body. [m, 0.05 to 30]
      length: 3.0
      # Width of the body. [m, 0.05 to 5]
      width: 2.0
      # How far the body's centre lies ahead of the centre of mass. [m, -10 to 10]
      body_offset: 0.0
      # Mass. [kg, 0.1 to 100000]
      mass: 1412.0
      # Moment of inertia in yaw. [kg m^2, 0.0001 to 1e+07]
      yaw_inertia: 1536.7
      # Centre of mass to the front axle. [m, 0.01 to 15]
      front_axle: 1.06
      # Centre of mass to the rear axle. [m, 0.01 to 15]
      rear_axle: 1.85
      # Cornering stiffness of the front axle, as a magnitude. [N/rad, 1 to 1e+08]
      front_stiffness: 128916.0
      # Cornering stiffness of the rear axle, as a magnitude. [N/rad, 1 to 1e+08]
      rear_stiffness: 85944.0

    # How late the car's slower actuator obeys. The plan starts `delay + lag` after the tick.
    actuator:
      # Dead time from a command to its first effect. [s, 0 to 1]
      delay: 0.0
      # Time constant of the response after the delay. [s, 0 to 1]
      lag: 0.0
      # The acceleration's `delay`, if less. [s, 0 to 1]
      acceleration_delay: 1.0
      # The acceleration's `lag`, if less. [s, 0 to 1]
      acceleration_lag: 1.0
      # The steering's `delay`, if less. [s, 0 to 1]
      steering_delay: 1.0
      # The steering's `lag`, if less. [s, 0 to 1]
      steering_lag: 1.0

    # How far and how finely the plan looks ahead.
    horizon:
      # Number of steps. [5 to 2000]
      steps: 60
      # Duration of a step. [s, 0.01 to 0.5]
      step: 0.1

    # The cost of a step: each weight multiplies a square.
    weights:
      # Distance from a timed route's schedule (q1). [1/m^2, 0 to 1e+06]
      along: 0.0
      # Distance from the route, sideways (q2). [1/m^2, 0 to 1e+06]
      across: 1.0
      # Difference from the reference speed (q3). [s^2/m^2, 0 to 1e+06]
      speed: 1.0
      # Steering angle (r1); with `speed.shaping`, beyond a bend's own. [1/rad^2, 1e-06 to 1e+06]
      steering: 10.0
      # Acceleration (r2). [s^4/m^2, 1e-06 to 1e+06]
      acceleration: 1.0
      # Angle between the car and the route. [1/rad^2, 0 to 1e+06]
      heading: 5.0
      # Steering rate. [s^2/rad^2, 0 to 1e+06]
      steering_rate: 20.0
      # Rate of change of acceleration. [s^6/m^2, 0 to 1e+06]
      jerk: 0.2
      # Lateral acceleration beyond what the route's curve needs. [s^4/m^2, 0 to 1e+06]
      lateral_acceleration: 0.5

    # What a valid plan never exceeds.
    limits:
      # Steering angle, to either side. [rad, 0.01 to 1.5]
      steering: 0.6
      # Acceleration. [m/s^2, 0.01 to 30]
      acceleration: 1.5
      # Braking, as a magnitude. [m/s^2, 0.01 to 30]
      deceleration: 3.0
      # Braking that a fallback may use; at least `deceleration` is. [m/s^2, 0.01 to 30]
      emergency_deceleration: 8.0
      # Steering rate. 0: no limit. [rad/s, 0 to 100]
      steering_rate: 0.6
      # Jerk. 0: no limit. [m/s^3, 0 to 1000]
      jerk: 5.0
      # Fastest that the car's braking can build up. 0: at once. [m/s^3, 0 to 1000]
      emergency_jerk: 0.0
      # Speed times yaw rate. 0: no limit. [m/s^2, 0 to 50]
      lateral_acceleration: 4.0
      # Share by which a plan may exceed the route's speed. [0 to 10]
      overspeed: 0.005
      # Speed backwards. 0: forwards only. [m/s, 0 to 10]
      reverse_speed: 0.0

    # How the reference speed follows the road and the traffic.
    speed:
      # Obey the route's speed as a limit; slow for curves, leaders and the route's end.
      shaping: true
      # Braking planned for in ordinary driving. [m/s^2, 0.01 to 30]
      braking: 2.0
      # Lateral acceleration aimed at in curves. [m/s^2, 0.01 to 50]
      cornering: 2.5
      # Time gap to a leader, beyond `standstill_gap`. [s, 0 to 10]
      time_gap: 1.2
      # Gap to a leader that stands. [m, 0 to 50]
      standstill_gap: 5.0
      # A car that stands this near the route's end has arrived. [m, 0 to 50]
      goal_tolerance: 0.5

    # The room kept around obstacles and road edges.
    clearance:
      # `body`: the whole car clears each obstacle's rectangle, widened by an ellipse of margin and
      # uncertainty. `centre`: its centre clears a fixed ellipse, as in the paper. [body, centre]
      model: "body"
      # Margin to obstacles. [m, 0 to 10]
      obstacle: 0.4
      # Extra margin before and behind a moving obstacle, as time at its speed. [s, 0 to 5]
      headway: 0.5
      # Margin to road edges. [m, 0 to 10]
      edge: 0.15
      # Long semi-axis in the `centre` model. [m, 0.01 to 100]
      ellipse_along: 5.0
      # Short semi-axis in the `centre` model. [m, 0.01 to 100]
      ellipse_across: 2.5

    # How tracks are carried along the horizon.
    prediction:
      # Motion of a track with no given path. `constant_turn` keeps turn rate and acceleration.
      # `along_road` does too, except that a track driving along the route follows its bends.
      # [along_road, constant_turn, constant_velocity]
      model: "along_road"
      # Chance that a track lies outside its ellipse at a step. 1: no growth. [1e-09 to 1]
      risk: 0.05
      # Standard deviation of a moving track's speed from its prediction. [m/s, 0 to 10]
      drift_along: 0.1
      # The same, sideways. [m/s, 0 to 10]
      drift_across: 0.02
      # Most that uncertainty adds to an ellipse, lengthwise. [m, 0 to 100]
      max_growth_along: 3.0
      # The same, sideways. [m, 0 to 100]
      max_growth_across: 0.6
      # Ignore supplied paths below this confidence, except a track's likeliest. [0 to 1]
      min_confidence: 0.0
      # Never evade a car from behind, even one that closes too fast to brake.
      trust_followers: false

    # The search among manoeuvres.
    search:
      # Most manoeuvres solved in a tick. 0: one start, with no search. [0 to 16]
      candidates: 4
      # Share of its cost by which the present manoeuvre must be beaten. [0 to 0.9]
      hysteresis: 0.2
      # Farthest that a manoeuvre is sought from the route, sideways. [m, 0.01 to 100]
      max_offset: 10.0

    # ADMM-iLQR.
    solver:
      # `classic` is the paper's Algorithm 1, from one start. [accelerated, classic]
      method: "accelerated"
      # The penalty; in `accelerated`, its first value. [0.001 to 1e+06]
      sigma: 10.0
      # Factor on the penalty each iteration. [1 to 10]
      sigma_growth: 1.8
      # Most iterations of `accelerated`. [1 to 10000]
      max_iterations: 40
      # Stop when no constraint is off by more, in its own unit. [1e-09 to 1]
      primal_tolerance: 0.01
      # Stop when a sweep can lower the cost by no more than this share. [1e-12 to 1]
      dual_tolerance: 0.001
      # Processor time that a tick may spend on solving. [s, 1e-05 to 100]
      time_budget: 0.025
      # ADMM iterations of `classic`. [1 to 10000]
      admm_iterations: 20
      # Most iLQR iterations in each of those. [1 to 10000]
      ilqr_iterations: 100

    # How motion is estimated for tracks whose source does not report it.
    tracking:
      # Standard deviation of a position, until the source's is learned. [m, 0.0001 to 10]
      position_noise: 0.05
      # Size of a sudden manoeuvre. Higher reacts sooner and is noisier. [m/s^2, 0.1 to 100]
      acceleration: 4.0
      # Standard deviations by which motion must stand out from noise. [0 to 10]
      significance: 3.0
      # A slower track stands. [m/s, 0 to 10]
      min_speed: 0.15
      # Fastest that a new track may move. [m/s, 0.1 to 200]
      max_speed: 50.0
      # How long a new track without an id outlives its last detection. [s, 0 to 10]
      coast: 0.35
      # A missed track lasts as long as it was watched, up to this, or half of it if it moves. [s, 0
      # to 60]
      persistence: 2.0

    # Topic names, so that a profile can connect a stack. Remapping applies to these names.
    topics:
      # The car's odometry.
      odom: "odom"
      # Other road users. Empty: the road is always clear.
      obstacles: "obstacles"
      # The route. Empty: not read.
      route: "route"
      # A route with speeds and edges. Empty: not read.
      route_table: "route_table"
      # A pose to drive to. Empty: not read.
      goal_pose: "goal_pose"
      # The left road edge. Empty: not read.
      left_edge: "left_edge"
      # The right road edge. Empty: not read.
      right_edge: "right_edge"
      # A cap on the route's speed. Empty: not read.
      speed_limit: "speed_limit"
      # Lights and signs on the route. Empty: not read.
      stop_lines: "stop_lines"
      # The colours of the lights of `route.map`. Empty: not read.
      lights: "lights"
      # The prefix of CARLA's `info` and `status` of traffic lights. Empty: not read.
      carla_traffic_lights: ""
      # Whether someone else drives the car. Empty: not read.
      manual_override: ""
      # The measured steering angle. Empty: not read.
      steering: ""
      # Autoware's selected limit. Empty: not read.
      autoware_velocity_limit: ""
      # Its operator's latched limit. Empty: not read.
      autoware_operator_limit: ""
      # What Autoware's planning validator passes on, to obey its stop. Empty: not read.
      autoware_validated_trajectory: ""
      # Twist commands. Empty: not sent.
      cmd_vel: "cmd_vel"
      # Ackermann commands. Empty: not sent.
      drive: "drive"
      # The plan as an Autoware Trajectory. Empty: not sent.
      autoware_trajectory: ""
      # Autoware Control commands. Empty: not sent.
      autoware_control: ""
      # The car's predicted motion, sent beside `autoware_control`. Empty: not sent.
      autoware_predicted_trajectory: ""
      # The velocity limit in force. Empty: not sent.
      autoware_current_limit: ""
      # Throttle, brake and steering for CARLA. Empty: not sent.
      carla_control: ""
      # A LaserScan, or several with commas between. Empty: not read.
      scan: ""
      # A PointCloud2, or several with commas between. Empty: not read.
      cloud: ""
      # An OccupancyGrid: a map or a costmap. Empty: not read.
      grid: ""
      # Autoware's GearCommand. Empty: not sent.
      autoware_gear: ""
      # Nav2's action, which alone then gives routes. Empty: not served.
      follow_path: ""
      # Nav2's service, beside `follow_path`, to forget remembered hits. Empty: not served.
      clear_costmap: "local_costmap/clear_entirely_local_costmap"

    # Coordinate frames.
    frames:
      # The fixed frame in which the node plans.
      map: "map"
      # The frame that stamped commands name.
      base: "base_link"
      # Listen to tf2. Without it, an input in another frame is a fault.
      use_tf: true
      # A sensor's frame that `inputs.sensor_mount` places, with no tf2.
      sensor: ""

    # What the incoming messages mean, and how long they hold.
    inputs:
      # The point of the car whose pose and twist `odom` reports. [centre_of_mass, rear_axle,
      # body_centre]
      odom_point: "centre_of_mass"
      # How far ahead of `odom_point` the reported point lies. [m, -20 to 20]
      odom_ahead: 0.0
      # How far to the left of it that point lies. [m, -5 to 5]
      odom_left: 0.0
      # How far the reported frame is turned to the left of the car's. [rad, -6.3 to 6.3]
      odom_yaw: 0.0
      # The message type of `obstacles`. `auto` takes it from the publisher. [auto,
      # visualization_msgs/msg/MarkerArray, autoware_perception_msgs/msg/PredictedObjects,
      # autoware_perception_msgs/msg/TrackedObjects, autoware_perception_msgs/msg/DetectedObjects,
      # derived_object_msgs/msg/ObjectArray, vision_msgs/msg/Detection3DArray,
      # nav_msgs/msg/Odometry]
      obstacle_type: "auto"
      # Length of a track with no usable size. 0: the car's own. [m, 0 to 100]
      obstacle_length: 0.0
      # Its width. 0: the car's own. [m, 0 to 100]
      obstacle_width: 0.0
      # The kind of a track whose message has no class. [unknown, car, truck, motorcycle, bicycle,
      # pedestrian, static]
      obstacle_kind: "unknown"
      # The kinds of a detector's own class ids, as in `0=car, 1=pedestrian`.
      obstacle_classes: ""
      # Older odometry stops the car. [s, 0.01 to 60]
      odom_timeout: 0.3
      # Older obstacles stop the car. [s, 0.01 to 60]
      obstacles_timeout: 0.5
      # A route not sent again within this time stops the car. 0: it holds. [s, 0 to 3600]
      route_timeout: 0.0
      # An older traffic light is red. [s, 0.01 to 3600]
      light_timeout: 1.0
      # Silence on `stop_lines` for this long stops the car. 0: optional. [s, 0 to 3600]
      stop_lines_timeout: 0.0
      # How far a stamp may be ahead of the node's clock. [s, 0 to 60]
      max_lead: 0.25
      # An older scan or cloud stops the car. [s, 0.01 to 60]
      sensor_timeout: 0.5
      # Those of `topics.scan` whose last range is measured first, as an RPLIDAR's is.
      reversed_scans: ""
      # An older grid stops the car. 0: it is a map, and holds. [s, 0 to 3600]
      grid_timeout: 0.0
      # x, y, z, roll, pitch and yaw of `frames.sensor` in odometry's child. [m, rad]
      sensor_mount: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]

    # The form of the commands.
    outputs:
      # TwistStamped, or else Twist.
      cmd_vel_stamped: true
      # AckermannDriveStamped, or else AckermannDrive.
      drive_stamped: true
      # Send `drive` a negative acceleration to brake, as CARLA reads it.
      signed_acceleration: false
      # Acceleration at full throttle, for `carla_control`. [m/s^2, 0.1 to 30]
      full_throttle: 6.0
      # Deceleration at full brake. [m/s^2, 0.1 to 30]
      full_brake: 8.0
      # Wheel angle at full steering. [rad, 0.01 to 1.57]
      full_steering: 1.2217

    # The route driven until one arrives, and the speed, edges and lanes of one with none.
    route:
      # x0, y0, x1, y1 and so on. Under two points: no route. [m]
      points: [-1000.0, 0.0, 10000.0, 0.0]
      # A CSV file with the route, which replaces `points`.
      file: ""
      # A centre line whose widths bound `file`. Empty: the one published with it.
      edges_file: ""
      # A race line is eased this far from those edges. 0: left as it is. [m, 0 to 100]
      edge_margin: 0.5
      # A road map, over which goals are routed and whose rules hold.
      map: ""
      # Latitude and longitude of a Lanelet2 map. 0, 0: its own. [deg]
      map_origin: [0.0, 0.0]
      # Whether a route is a loop to lap. `auto` judges by its points. [auto, true, false]
      closed: "auto"
      # Speed on a route that brings none. [m/s, 0 to 100]
      speed: 8.0
      # A cap on the speed of every route. 0: no cap. [m/s, 0 to 100]
      max_speed: 0.0
      # Distance to the left road edge. 0: no edge. [m, 0 to 1000]
      left: 6.0
      # Distance to the right road edge. 0: no edge. [m, 0 to 1000]
      right: 2.0
      # Each lane's right and left line, as offsets to the left. Equal: no lane. [m]
      lanes: [0.0, 0.0]
      # The same for the lanes of oncoming traffic. [m]
      oncoming_lanes: [0.0, 0.0]

    # The commands sent to the car.
    command:
      # The commanded speed is the plan's speed this far ahead. [s, 0 to 2]
      speed_lead: 0.2

    # Ticks saved for `admm-ilqr solve` to replay.
    recording:
      # Save a tick when a fallback begins, or the car stands blocked.
      on_fallback: true
      # Time before a blockage of which up to 20 ticks are saved too. [s, 0 to 600]
      lead_up: 10.0
      # Least time between two ticks saved for the same status. [s, 0 to 86400]
      interval: 5.0
      # Where ticks go. Empty: the node's full name under `$ROS_HOME` or `~/.ros`.
      directory: ""
      # Disk space for ticks. The oldest are deleted to stay within it. [MB, 0.001 to 1e+06]
      max_megabytes: 100.0

    # Conduct in traffic, for a full-size car. Under 1.6 m of width, it shrinks with the car.
    behaviour:
      # Room for people on foot or on two wheels at town speeds: a third of it at walking pace, and
      # a third more from 17 m/s. [m, 0 to 10]
      room_to_people: 1.5
      # Room for anything else from 22 m/s: half of it at 8 m/s. [m, 0 to 10]
      room_to_vehicles: 1.0
      # How long a leader's braking may take to show in its track. [s, 0 to 5]
      reaction_time: 0.5
      # Time gap left to whoever the car moves or crosses in front of. [s, 0 to 10]
      follower_gap: 1.0
      # Braking expected of a driver behind. 0: nobody reacts, as in recorded traffic. [m/s^2, 0 to
      # 30]
      follower_braking: 3.0
      # How long a vehicle that has stopped counts as a queue, not to be passed. [s, 0 to 3600]
      patience: 30.0
      # Speed of someone who may step out from behind a bus. 0: allow for nothing that is hidden.
      # [m/s, 0 to 10]
      hidden_walker: 2.0

    # What counts as an obstacle in a laser scan, a point cloud and an occupancy grid.
    sensing:
      # A point lower than this above the odometry's plane is the ground. [m, -10 to 10]
      min_height: 0.05
      # The car passes under a higher point. [m, -10 to 10]
      max_height: 2.0
      # How far the sensor of a point cloud sees. A scan states its own. [m, 0.1 to 1000]
      cloud_range: 30.0
      # The least value of a grid's cell that is an obstacle. [1 to 100]
      lethal: 100
      # A grid's unknown cells are obstacles, or else free.
      avoid_unknown: true
      # How long ground that was seen free, or driven over, may be backed into. [s, 0 to 10000]
      free_time: 10.0
      # With no scan, cloud or grid, the car may back off wherever there is no track.
      back_off_unseen: true

    # When a goal of `topics.follow_path` has succeeded, and when it has failed.
    nav2:
      # The name by which goals may ask for it.
      controller_id: "FollowPath"
      # How near the goal the car must stand. [m, 0.001 to 100]
      xy_tolerance: 0.25
      # How near the goal's heading. [rad, 0.001 to 6.3]
      yaw_tolerance: 0.25
      # Time in which the car must move by half its length. 0: any. [s, 0 to 3600]
      progress_timeout: 10.0
      # How long an input may be unusable, or no plan valid. [s, 0 to 3600]
      failure_tolerance: 1.0
      # A frame to publish at the rear axle, whose poses paths give. Empty: they are of `odom`.
      axle_frame: ""

    # When the node does what. Rates are on the node's clock, which may be simulated.
    node:
      # Configure and activate at start, with no lifecycle manager.
      autostart: true
      # Rate of replanning, unless news comes sooner. [Hz, 1 to 200]
      plan_rate: 20.0
      # Rate of commands. [Hz, 1 to 1000]
      command_rate: 50.0
      # Rate of markers for RViz; at most `plan_rate` is used. [Hz, 1 to 200]
      marker_rate: 10.0
      # The car is stopped when the next plan is later than this. [s, 0.02 to 10]
      timeout: 0.25
      # Least time between two plans that news sets off. 0: news waits. [s, 0 to 10]
      news_interval: 0.02

    # Your own Python, as `module:name` or `file.py:name`. It runs in the planner's process.
    plugins:
      # A function that predicts the paths of obstacles. Empty: none.
      predictor: ""
      # Functions that give stops and speed limits, separated by commas.
      rules: ""
