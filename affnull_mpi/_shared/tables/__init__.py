"""Tables: a text `file` is read in `blocks` of lines, which are cut into `cells`. From those its
`header` picks the columns, and `rows` puts them in order.

A new way to write rows goes in `cells.py`, and a new kind of header in `header.py`.
"""
