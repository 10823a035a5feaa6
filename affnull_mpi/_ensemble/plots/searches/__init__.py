"""The figures of searches, alone or compared, and of their tracking.

It draws what `_analysis` and `_tracking` have found, and reads no file.
"""
