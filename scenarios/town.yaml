description: >
  A small town with a crossing, lights, a roundabout and an all-way stop, and traffic that obeys
  them. In RViz, 2D Goal Pose sends the car anywhere in it.
duration: 120
road_map:
  file: maps/town.osm
  lights:  # 1 and 3 face the east and the west, and 2 and 4 the north and the south
    1: &east_west {colour: red, changes: [[15, green], [25, amber], [28, red]], period: 30}
    2: &north_south {colour: green, changes: [[10, amber], [13, red]], period: 30}
    3: *east_west
    4: *north_south
ego: {x: -66, y: -1.75, yaw: 0}
route:
  goal: [50, -78.25, 3.14]
obstacles:
  - id: west_loop
    kind: car
    length: 4.2
    width: 1.8
    via: [[-1.75, 55, -1.57], [-1.75, -40, -1.57], [-78.25, -40, 1.57], [-78.25, 40, 1.57], [-1.75, 55, -1.57]]
  - id: east_loop
    kind: car
    length: 4.4
    width: 1.8
    via: [[1.75, -50, 1.57], [1.75, 40, 1.57], [78.25, 50, -1.57], [78.25, -50, -1.57], [1.75, -50, 1.57]]
  - id: ring_road
    kind: truck
    length: 5.5
    width: 2.0
    via: [[-40, 81.75, 3.14], [-40, -81.75, 0], [81.75, 50, 1.57], [-40, 81.75, 3.14]]
  - id: north_loop
    kind: car
    length: 4.0
    width: 1.8
    via: [[78.25, 62, -1.57], [40, 1.75, 3.14], [-60, 1.75, 3.14], [-40, 78.25, 0], [78.25, 62, -1.57]]
  - id: walker
    kind: pedestrian
    length: 0.5
    width: 0.5
    waypoints: [[0, -40, -8, 1.57], [11, -40, 7, 1.57], [30, -16, 7, 0]]
    vanishes: true
