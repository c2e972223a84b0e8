"""Stop lines: where they are, what their rules ask, and who has to wait for whom behind them.

`rules.py` has one function for each rule. It may import `problem` and the layers below it.
"""
