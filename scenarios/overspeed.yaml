name: overspeed
description: Start 2 % above the speed limit.
duration: 6.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 15.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 15.3}
