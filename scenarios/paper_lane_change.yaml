name: paper_lane_change
description: >-
  The paper's second problem, a lane change, as it poses it: with no road edges, for `solve
  --profile paper`.
duration: 6.0
route:
  points: [[-50.0, 4.0], [400.0, 4.0]]
  speed: 8.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 8.0}
obstacles:
  - id: slow
    length: 3.0
    width: 2.0
    waypoints: [[0.0, 20.0, 0.0, 0.0], [6.0, 38.0, 0.0, 0.0]]
  - id: neighbour
    length: 3.0
    width: 2.0
    waypoints: [[0.0, 0.0, 4.0, 0.0], [6.0, 36.0, 4.0, 0.0]]
