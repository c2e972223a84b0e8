name: narrow_gap
description: Pass a parked lorry through a gap of 3.2 m, in a car 2 m wide.
duration: 14.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 8.0
  left: 3.95
  right: 1.75
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 8.0}
obstacles:
  - id: lorry
    length: 10.0
    width: 2.5
    waypoints: [[0.0, 45.0, -0.5, 0.0]]
