"""The physics. Each engine solves one kind of problem, and `matter` serves those with fields."""
