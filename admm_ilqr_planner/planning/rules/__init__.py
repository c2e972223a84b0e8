"""Rules give bounds with their cause, and the planner obeys them.

A rule is a function from a `Situation` to bounds. Each built-in one is a file, and is listed in
`obey.py`. They may import `problem` and the layers below it.
"""
