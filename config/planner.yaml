/**:
  ros__parameters:
    route:
      speed: 8.0
