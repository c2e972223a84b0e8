name: depot
description: >
  A small car in a hall with shelves, doors and bays, for Nav2's goals. The boxes are on no map.
  Without Nav2, the car drives the route through a door.
profile: nav2
duration: 25.0
goal: 10.5
map: maps/depot.yaml
laser: {field_of_view: 6.283, beams: 720, range: 8.0, noise: 0.01, rate: 10.0}
route:
  points: [[1.5, 1.8], [7.5, 1.8], [9.0, 2.8], [13.0, 2.8]]
  speed: 1.0
ego: {x: 1.5, y: 1.8}
obstacles:
  - {id: box, length: 0.5, width: 0.5, detected: false, waypoints: [[0, 5.0, 1.9, 0.3]]}
  - {id: crate, length: 0.9, width: 0.6, detected: false, waypoints: [[0, 8.4, 5.2, 0.8]]}
  - {id: pallet, length: 0.8, width: 0.6, detected: false, waypoints: [[0, 5.0, 8.7, 0]]}
  - {id: bin, length: 0.4, width: 0.4, detected: false, waypoints: [[0, 12.6, 4.4, 0.5]]}
