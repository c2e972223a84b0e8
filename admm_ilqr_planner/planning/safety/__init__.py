"""The check that every plan must pass, and the stop that is driven when none does.

It may import `problem` and the layers below it. It shares no constraint code with the solver.
"""
