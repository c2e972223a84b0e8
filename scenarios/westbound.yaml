name: westbound
description: Drive west along a route whose heading flips between +pi and -pi, past a parked car.
duration: 14.0
route:
  points: [
    [20.0, 0.05], [0.0, -0.05], [-20.0, 0.05], [-40.0, -0.05], [-60.0, 0.05],
    [-80.0, -0.05], [-100.0, 0.05], [-120.0, -0.05], [-140.0, 0.05], [-160.0, -0.05],
    [-180.0, 0.05], [-200.0, -0.05], [-220.0, 0.05], [-240.0, -0.05], [-260.0, 0.05],
  ]
  speed: 8.0
  left: 6.0
  right: 2.0
ego: {x: 0.0, y: 0.0, yaw: 3.1415, speed: 8.0}
obstacles:
  - id: parked
    length: 4.5
    width: 1.8
    waypoints: [[0.0, -50.0, 1.0, -3.141]]
noise: {yaw: 0.005}
