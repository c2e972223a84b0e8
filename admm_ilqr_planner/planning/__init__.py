"""The `Planner` and its tick. Start reading at `planner.py`.

`problem` poses what to solve, `manoeuvres` searches for solutions, and `safety` checks them. It may
import `control`, `traffic`, `road` and the layers below them, and nothing of ROS.
"""
