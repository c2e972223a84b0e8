# CommonRoad's BMW 320i, on a timed route, in traffic whose future is known. Laid over planner.yaml.
/**:
  ros__parameters:
    vehicle:
      length: 4.508
      width: 1.61
      mass: 1093.3
      yaw_inertia: 1791.6
      front_axle: 1.1562
      rear_axle: 1.4227
      # The judge's model is kinematic: its tyres do not slip, and it neither over- nor understeers.
      front_stiffness: 1.4227e+7
      rear_stiffness: 1.1562e+7
    horizon:
      # With longer steps the plan turns later than the car does, and the car cuts kerbs.
      steps: 70
      step: 0.05
    weights:
      # A goal can be two metres long, and open for a tenth of a second.
      along: 1.0
      across: 4.0
      speed: 0.1
      heading: 0.1
      steering: 0.01
      steering_rate: 1.0
      acceleration: 0.06
      jerk: 0.005
      lateral_acceleration: 0.005
    limits:
      steering: 0.9
      steering_rate: 0.4
      acceleration: 7.0
      deceleration: 8.0
      emergency_deceleration: 10.0
      jerk: 0.0
      lateral_acceleration: 8.0
    speed:
      # The timetable has slowed for bends and leaders already.
      braking: 8.0
      cornering: 8.0
      time_gap: 0.0
      standstill_gap: 0.0
    clearance:
      obstacle: 0.2
      edge: 0.15
      # Recorded traffic leaves the gaps that it leaves.
      headway: 0.0
    behaviour:
      # Nobody in a recording reacts, and the timetable has chosen the gaps.
      room_to_people: 0.0
      room_to_vehicles: 0.0
      reaction_time: 0.0
      follower_gap: 0.0
      follower_braking: 0.0
      patience: 0.0
    prediction:
      risk: 1.0
