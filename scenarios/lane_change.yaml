name: lane_change
description: Change lanes between a slow car ahead and a car alongside.
duration: 14.0
route:
  points: [[-50.0, 4.0], [400.0, 4.0]]
  speed: 8.0
  left: 2.0
  right: 6.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 8.0}
obstacles:
  - id: slow
    length: 3.0
    width: 2.0
    waypoints: [[0.0, 20.0, 0.0, 0.0], [6.0, 38.0, 0.0, 0.0]]
  - id: neighbour
    length: 3.0
    width: 2.0
    waypoints: [[0.0, 0.0, 4.0, 0.0], [6.0, 36.0, 4.0, 0.0]]
