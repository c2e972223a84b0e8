"""The picture for RViz. Each subject has a module that draws a `Scene` on a `Canvas`.

To draw something new, give `Scene` a field for it, write a function of a canvas and a scene, list
that function in `publisher.Markers`, and list its namespace in `rviz/planner.rviz`.

It may import `diagnostics`, `cdr` and the modules that the rest of `ros` shares.
"""
