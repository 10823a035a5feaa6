"""The paper's system: a real field in four dimensions. Start at `equations`.

It implements `seam` and `system`, and knows nothing of the general system.
"""
