name: two_points
description: A route of two points is driven from rest to its end.
duration: 18.0
route:
  points: [[0.0, 0.0], [40.0, 30.0]]
  speed: 8.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 0.644, speed: 0.0}
