"""The check that every plan and every fail-safe must pass.

It may import `problem` and the layers below it. It shares no constraint code with the solver.
"""
