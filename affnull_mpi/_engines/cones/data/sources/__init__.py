"""The user's description of a family: built in, or a formula, a table or a Python function.

`checks` refuses a description that makes no sense, and `fields` turns a sound one into shapes.
A new built-in family goes in `families.py`. Any other folder of `_data` may be imported.
"""
