"""Scenarios, a simulated car, the closed loop and plots. Knows nothing of ROS."""
