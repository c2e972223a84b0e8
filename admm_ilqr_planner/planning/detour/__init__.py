"""The way among things that have no box: laser hits and occupied cells.

The way is a path round them that the car can steer. It takes the route's place for one tick, with
the points as its edges, so the rest of the planner sees only a road. Start reading at `step.py`.

It may import `problem` and the layers below it.
"""
