name: right_angle
description: Turn right at a corner that the route gives as one sharp point.
duration: 20.0
route:
  points: [[-10.0, 0.0], [40.0, 0.0], [40.0, -200.0]]
  speed: 8.0
  left: 4.0
  right: 4.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 8.0}
