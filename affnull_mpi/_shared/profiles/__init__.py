"""Functions of the radius: their shapes, a probe of an unknown one, and a fit to a table."""
