name: oncoming
description: Overtake a slow car, but only once two oncoming cars have gone by.
duration: 24.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 10.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 8.0}
obstacles:
  - id: slow
    length: 4.5
    width: 1.8
    waypoints: [[0.0, 25.0, 0.0, 0.0], [6.0, 43.0, 0.0, 0.0]]
  - id: first
    length: 4.5
    width: 1.8
    waypoints: [[0.0, 70.0, 4.0, 3.142], [6.0, 10.0, 4.0, 3.142]]
  - id: second
    length: 4.5
    width: 1.8
    waypoints: [[0.0, 105.0, 4.0, 3.142], [6.0, 45.0, 4.0, 3.142]]
