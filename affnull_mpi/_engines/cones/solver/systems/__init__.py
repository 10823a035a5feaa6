"""The physics: the equations on a cone, and what is measured there.

`seam` and `system` say what a system must provide, and `choice` picks one for a problem. A system
does not step in time or judge a run. It may import `compiler` and `grid`.
"""
