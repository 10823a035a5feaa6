"""The general system: any dimension, complex and charged fields, and slices. Start at `equations`.

It implements `seam` and `system`, and knows nothing of the paper's system.
"""
