"""The way to a standstill that each plan leaves open, and the stop that is driven when none passes.

It may import `safety`, `problem` and the layers below them. Start reading at `way_out.py`.
"""
