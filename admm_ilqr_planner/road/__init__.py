"""The route and its lanes, the reference line made from it, and the drivable area.

It may import `common`, `settings` and `solver`.
"""
