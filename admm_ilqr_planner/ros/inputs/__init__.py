"""Everything that the planner node reads: odometry, obstacles, the route and its stop lines.

It may import `cdr` and the modules that the rest of `ros` shares.
"""
