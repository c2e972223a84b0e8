"""Everything that the planner node sends: commands, the plan, markers and diagnostics.

It may import `cdr` and the modules that the rest of `ros` shares.
"""
