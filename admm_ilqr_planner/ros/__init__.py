"""The ROS 2 nodes and the messages that they read and write."""
