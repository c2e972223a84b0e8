"""What one tick has to solve: the keep-out regions, the reference speeds and the limits.

It may import `traffic`, `road` and the layers below them.
"""
