"""Everything that the planner node reads: odometry, obstacles and the route.

It may import `cdr` and the modules that the rest of `ros` shares.
"""
