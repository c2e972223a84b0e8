"""Read and write serialised messages directly, which is several times faster than rclpy.

It imports nothing from the nodes, their inputs or their outputs.
"""
