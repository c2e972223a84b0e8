name: actuator_lag
description: Pull away from rest, 1 m off the route, with 0.2 s of actuator lag.
duration: 12.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 8.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 1.0, yaw: 0.0, speed: 0.0}
plant: {lag: 0.2}
