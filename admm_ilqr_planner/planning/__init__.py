"""From a route and tracks to a checked plan. Knows nothing of ROS."""
