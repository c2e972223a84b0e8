"""Measurements of the planner, in a folder for each question.

Run one from the project's folder, such as `python -m benchmarks.solver.table_one`.
"""
