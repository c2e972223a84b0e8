"""The behaviour planner: which lane to be in, whom to pass, and whom to follow or wait for.

A simple model of a careful driver drives each option in the road's frame, far beyond the solver's
horizon. The best drive becomes the proposal that the solver tracks. Start reading at `decision.py`.

It may import `problem` and the layers below it.
"""
