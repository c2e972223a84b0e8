name: blocked_road
description: A lorry stands across both lanes, and drives off after 12 s.
duration: 22.0
route:
  points: [[-50.0, 0.0], [400.0, 0.0]]
  speed: 8.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 8.0}
obstacles:
  - id: lorry
    length: 10.0
    width: 2.5
    waypoints: [
      [0.0, 45.0, 2.0, 1.571], [12.0, 45.0, 2.0, 1.571], [12.5, 45.0, 2.125, 1.571],
      [13.0, 45.0, 2.5, 1.571], [13.5, 45.0, 3.125, 1.571], [14.0, 45.0, 4.0, 1.571],
      [14.5, 45.0, 5.125, 1.571], [15.0, 45.0, 6.5, 1.571], [15.5, 45.0, 8.125, 1.571],
      [16.0, 45.0, 10.0, 1.571],
    ]
