name: paper_static
description: >-
  The paper's first problem, a parked car, as it poses it: with no road edges, for `solve
  --profile paper`.
duration: 6.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 8.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 5.0}
obstacles:
  - id: parked
    length: 3.0
    width: 2.0
    waypoints: [[0.0, 15.0, -1.0, 0.0]]
