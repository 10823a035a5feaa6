"""Formulas: text is parsed into a tree, which is evaluated and never run as code.

A new function or constant goes in `operations.py`. Of `_data`, only `shapes` may be imported.
"""
