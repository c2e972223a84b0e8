name: no_points
description: A route of no points leaves nowhere to go, so the car stops.
duration: 5.0
route:
  points: []
  speed: 8.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 5.0}
