"""From a plan to commands: delay compensation, feedback and disturbance estimates.

It may import `common`, `settings` and `solver`.
"""
