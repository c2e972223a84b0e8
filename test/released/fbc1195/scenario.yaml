version: 1
name: every key
description: A van cuts in on a bend.
duration: 12.0
profile: parameters.yaml
goal: 80.0
route:
  points:
  - [-10.0, 0.0]
  - [60.0, 0.0]
  - [140.0, 10.0]
  speed: [9.0, 8.0, 7.0]
  left: [5.5, 5.4, 5.3]
  right: 2.0
  times: [-1.0, 7.0, 17.0]
  closed: false
ego: {x: 0.5, y: 0.1, yaw: 0.01, speed: 8.0}
obstacles:
- id: van
  length: 5.0
  width: 2.0
  waypoints:
  - [1.0, 30.0, 3.5, 0.0]
  - [6.0, 70.0, 1.0, 0.1]
  appears: true
  vanishes: true
plant: {delay: 0.04, lag: 0.08, mass: 1.1, stiffness: 0.9, friction: 0.8}
noise: {position: 0.01, yaw: 0.002, speed: 0.03, obstacle_position: 0.05, obstacle_yaw: 0.004,
  latency: 0.06, seed: 7}
