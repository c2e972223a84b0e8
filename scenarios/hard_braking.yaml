name: hard_braking
description: On a single lane, the car ahead brakes from 15 m/s to a stop at 6 m/s^2.
duration: 12.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 15.0
  left: 1.75
  right: 1.75
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 15.0}
obstacles:
  - id: leader
    length: 4.5
    width: 1.8
    waypoints: [
      [0.0, 26.0, 0.0, 0.0], [3.0, 71.0, 0.0, 0.0], [3.25, 74.562, 0.0, 0.0],
      [3.5, 77.75, 0.0, 0.0], [3.75, 80.562, 0.0, 0.0], [4.0, 83.0, 0.0, 0.0],
      [4.25, 85.062, 0.0, 0.0], [4.5, 86.75, 0.0, 0.0], [4.75, 88.062, 0.0, 0.0],
      [5.0, 89.0, 0.0, 0.0], [5.25, 89.562, 0.0, 0.0], [5.5, 89.75, 0.0, 0.0],
      [6.5, 89.75, 0.0, 0.0],
    ]
