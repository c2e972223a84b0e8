"""Scenarios, a simulated car and its sensors, the closed loop, and the referee that judges it.

It may import `planning` and the layers below it, and nothing of ROS.
"""
