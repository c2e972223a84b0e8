name: static
description: Pass a parked car on a two-lane road.
duration: 10.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 8.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 5.0}
obstacles:
  - id: parked
    length: 3.0
    width: 2.0
    waypoints: [[0.0, 15.0, -1.0, 0.0]]
