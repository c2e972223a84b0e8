"""The ROS 2 shell: the planner `node`, its `inputs` and `outputs`, and the `simulator` node.

It may import every layer but `cli`. No other layer imports a ROS package.
"""
