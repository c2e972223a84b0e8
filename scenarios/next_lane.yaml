name: next_lane
description: Meet an oncoming car in the next 3.5 m lane.
duration: 8.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 12.0
  left: 5.25
  right: 1.75
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 12.0}
obstacles:
  - id: oncoming
    length: 4.5
    width: 2.0
    waypoints: [[0.0, 100.0, 3.5, 3.142], [6.0, 28.0, 3.5, 3.142]]
