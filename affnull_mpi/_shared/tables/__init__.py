"""Tables: a text `file` is cut into `cells`, from which its `header` picks the `rows` to `fit`.

A new way to write rows goes in `cells.py`, and a new kind of header in `header.py`.
Of `_data`, only `shapes` may be imported.
"""
