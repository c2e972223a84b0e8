"""Road maps: one lane graph for every format, with routes, rules and prediction along it.

It may import `road`, `common`, `settings` and `solver`.
"""
