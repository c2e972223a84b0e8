name: tailgater
description: On a single lane, a faster car closes from behind and slows only late.
duration: 10.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 8.0
  left: 1.75
  right: 1.75
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 8.0}
obstacles:
  - id: follower
    length: 4.5
    width: 1.8
    waypoints: [
      [0.0, -30.0, 0.0, 0.0], [2.5, 5.0, 0.0, 0.0], [3.0, 11.625, 0.0, 0.0],
      [3.5, 17.5, 0.0, 0.0], [4.0, 22.625, 0.0, 0.0], [4.5, 27.0, 0.0, 0.0],
      [5.5, 35.0, 0.0, 0.0],
    ]
