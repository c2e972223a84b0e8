# highway-env's car, at motorway speed among drivers who change lane. Laid over planner.yaml.
/**:
  ros__parameters:
    vehicle:
      length: 5.0
      width: 2.0
      front_axle: 2.5
      rear_axle: 2.5
      # Its model is kinematic: the tyres do not slip.
      front_stiffness: 1.0e+7
      rear_stiffness: 1.0e+7
    weights:
      # At this speed a small gain in speed is not worth a close pass.
      speed: 0.3
    limits:
      acceleration: 2.0
      deceleration: 5.0
      emergency_deceleration: 5.0
      jerk: 15.0
    clearance:
      obstacle: 1.1
