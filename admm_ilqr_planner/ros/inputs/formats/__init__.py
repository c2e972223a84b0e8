"""One module for each family of messages, which reads it into the planner's own types.

It may import `cdr` and the modules that the rest of `ros` shares.
"""
