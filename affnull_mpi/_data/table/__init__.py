"""Tables: from a text file to rows (`file`, `cells`, `header`), and on to a shape (`fit`, `ends`).

A new way to write rows goes in `cells.py`, and a new kind of header in `header.py`.
Of `_data`, only `shapes` may be imported.
"""
