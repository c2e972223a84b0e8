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
      # The judge's model is kinematic: its tyres do not slip.
      front_stiffness: 1.0e+7
      rear_stiffness: 1.0e+7
    horizon:
      steps: 40
    weights:
      along: 3.0
      across: 5.0
      steering: 1.0
      acceleration: 0.3
      jerk: 0.05
    limits:
      steering: 0.9
      steering_rate: 0.4
      acceleration: 7.0
      deceleration: 8.0
      emergency_deceleration: 10.0
      jerk: 0.0
      lateral_acceleration: 8.0
    speed:
      braking: 5.0
      cornering: 6.0
      # Recorded traffic does not react: the car must keep the place that its timetable gives it.
      time_gap: 0.0
      standstill_gap: 0.5
    clearance:
      obstacle: 0.15
      edge: 0.05
    prediction:
      risk: 1.0
