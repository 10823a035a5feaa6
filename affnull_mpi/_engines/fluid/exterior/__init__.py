"""All that lies outside the core, with its shocks, from the start to the hole's final mass.

Its inner edge is the tube: the ingoing sound ray that ends on the core's trapped sphere. The core
supplies the fluid there, so the exterior's errors never meet the unstable mode, and a mass keeps
its accuracy however near to threshold. Once the tube is trapped, the edge rests inside the horizon.
`riemann`, `metric`, `edge`, `equations` and `stepping` are compiled.
"""
