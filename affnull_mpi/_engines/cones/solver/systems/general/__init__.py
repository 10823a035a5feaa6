"""The general system: any matter, any dimension, charge, and slices. Start at `equations`.

It implements `seam` and `system`, and knows nothing of the paper's system. All that it knows of the
matter comes through `local` and `theory`.
"""
