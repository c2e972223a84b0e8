"""Figures and animations of a plan or of a recorded run.

It may import `sim` and the layers below it.
"""
