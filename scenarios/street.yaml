name: street
description: A cyclist, parked cars with oncoming traffic, a crossing pedestrian and a light.
duration: 45.0
goal: 222.0
route:
  points: [[-30.0, 0.0], [400.0, 0.0]]
  speed: 10.0
  left: 5.25
  right: 1.75
  lanes: [{right: -1.75, left: 1.75}, {right: 1.75, left: 5.25, oncoming: true}]
ego: {x: 0.0, y: 0.0, yaw: 0.0, speed: 9.0}
obstacles:
  - id: cyclist  # who gets off before the parked cars
    kind: bicycle
    length: 1.8
    width: 0.6
    waypoints: [
      [0.0, 26.0, -1.0, 0.0], [14.0, 82.0, -1.0, 0.0], [15.0, 85.5, -1.6, -0.3],
      [16.5, 88.5, -2.7, -0.2], [18.0, 89.5, -2.8, 0.0], [19.0, 89.5, -2.8, 0.0],
    ]
  - {id: parked, kind: car, length: 4.5, width: 1.8, waypoints: [[0.0, 125.0, -0.9, 0.0]]}
  - {id: van, kind: car, length: 5.2, width: 2.0, waypoints: [[0.0, 131.5, -0.8, 0.0]]}
  - id: oncoming
    kind: car
    length: 4.5
    width: 1.8
    waypoints: [[0.0, 242.0, 3.8, 3.1416], [10.0, 152.0, 3.8, 3.1416]]
  - id: pedestrian
    kind: pedestrian
    length: 0.5
    width: 0.5
    waypoints: [
      [17.5, 175.0, -4.5, 1.5708], [25.5, 175.0, 6.5, 1.5708], [26.5, 175.0, 6.5, 1.5708],
    ]
stop_lines:
  - x: 208.0
    y: 0.0
    rule: green
    beyond: 10.0
    changes: [[20.0, amber], [23.0, red], [33.0, green]]
