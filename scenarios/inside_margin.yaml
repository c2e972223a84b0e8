name: inside_margin
description: Start beside a long trailer, 0.2 m inside the default margin.
duration: 9.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 8.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 3.0}
obstacles:
  - id: trailer
    length: 16.0
    width: 2.5
    waypoints: [[0.0, 5.0, -2.45, 0.0]]
