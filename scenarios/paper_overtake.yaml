name: paper_overtake
description: >-
  The paper's third problem, overtaking, as it poses it: with no road edges, for `solve --profile
  paper`.
duration: 6.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 15.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 15.0}
obstacles:
  - id: neighbour
    length: 3.0
    width: 2.0
    waypoints: [[0.0, 10.0, 4.0, 0.0], [6.0, 70.0, 4.0, 0.0]]
  - id: leader  # 3, then 8, then 3 m/s. The paper gives no times: 0, 3 and 6 s are ours.
    length: 3.0
    width: 2.0
    waypoints: [
      [0.0, 30.0, 0.0, 0.0], [0.5, 31.708, 0.0, 0.0], [1.0, 33.833, 0.0, 0.0],
      [1.5, 36.375, 0.0, 0.0], [2.0, 39.333, 0.0, 0.0], [2.5, 42.708, 0.0, 0.0],
      [3.0, 46.5, 0.0, 0.0], [3.5, 50.292, 0.0, 0.0], [4.0, 53.667, 0.0, 0.0],
      [4.5, 56.625, 0.0, 0.0], [5.0, 59.167, 0.0, 0.0], [5.5, 61.292, 0.0, 0.0],
      [6.0, 63.0, 0.0, 0.0],
    ]
