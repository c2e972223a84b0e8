name: cut_in
description: A slower car cuts in 11 m ahead, and another follows it in the lane that it left.
duration: 12.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 13.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 13.0}
obstacles:
  - id: cutter
    length: 4.5
    width: 1.8
    waypoints: [
      [0.0, 20.75, 4.0, 0.0], [1.5, 34.25, 4.0, 0.0], [1.75, 36.5, 3.902, -0.086],
      [2.0, 38.75, 3.618, -0.163], [2.25, 41.0, 3.176, -0.222], [2.5, 43.25, 2.618, -0.26],
      [2.75, 45.5, 2.0, -0.272], [3.0, 47.75, 1.382, -0.26], [3.25, 50.0, 0.824, -0.222],
      [3.5, 52.25, 0.382, -0.163], [3.75, 54.5, 0.098, -0.086], [4.0, 56.75, 0.0, 0.0],
      [5.0, 65.75, 0.0, 0.0],
    ]
  - id: next
    length: 4.5
    width: 1.8
    waypoints: [[0.0, 8.0, 4.0, 0.0], [6.0, 62.0, 4.0, 0.0]]
