name: jitter
description: A car dead ahead, whose position jitters by 5 cm, with equal room on both sides.
duration: 11.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 8.0
  left: 6.0
  right: 6.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 8.0}
obstacles:
  - id: parked
    length: 4.5
    width: 1.8
    waypoints: [[0.0, 50.0, 0.0, 0.0]]
noise: {obstacle_position: 0.05}
