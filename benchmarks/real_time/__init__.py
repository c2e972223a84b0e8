"""Does the planner keep within its time and memory, tick after tick?"""
