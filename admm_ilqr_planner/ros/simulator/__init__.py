"""The simulator node: a scenario's car and traffic on ROS topics.

It may import `sim`, `plots`, `outputs`, `cdr` and the modules that the rest of `ros` shares.
"""
