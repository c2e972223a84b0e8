name: pedestrian
description: A pedestrian leaves the kerb on a course that meets the car's.
duration: 16.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 8.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 8.0}
obstacles:
  - id: pedestrian
    length: 0.5
    width: 0.5
    waypoints: [
      [0.0, 40.0, -3.5, 1.571], [2.0, 40.0, -3.5, 1.571], [10.5, 40.0, 7.55, 1.571],
    ]
