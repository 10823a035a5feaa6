"""A perfect fluid in a flat expanding universe, whose curvature may collapse to a black hole.

`core` follows the smooth region around the centre to its verdict. `exterior` follows all that lies
outside it, with its shocks, to the final mass of the hole. docs/fluid-method.md has the method.

Lengths and times are in units of M_H, with G = c = 1. The clock is τ = −ln(2H) of the background,
so it reads zero as the peak of the compaction enters the Hubble radius.
"""
