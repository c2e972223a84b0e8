name: near_goal
description: Stand 0.3 m before the route's end, with noisy odometry.
duration: 6.0
route:
  points: [[-20.0, 0.0], [0.3, 0.0]]
  speed: 8.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 0.0}
noise: {position: 0.03, yaw: 0.005, speed: 0.02}
