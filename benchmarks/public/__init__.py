"""How does the planner score on public benchmarks, beside their own baselines?"""
