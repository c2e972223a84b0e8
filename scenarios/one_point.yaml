name: one_point
description: A route of one point has no direction, so the car stops.
duration: 5.0
route:
  points: [[30.0, 0.0]]
  speed: 8.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 5.0}
