"""The value types that every layer passes, and the vehicle.

It may import `settings` and the tables of `solver`.
"""
