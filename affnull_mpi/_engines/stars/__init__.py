"""Static, boson and oscillating stars of any Lagrangian. docs/stars.md gives the method.

theory      a Lagrangian's coefficients, about the vacuum that a star has far out
equations   the field equations at a point
mesh        polynomials from the centre to infinity
layout      the unknowns: which variables a star has, and which harmonics of each
system      the equations on one mesh, with their Jacobian
readings    what is measured on a star, and which of its modes count
flow        what Newton's method asks for
seeds/      first solutions, from a sketch or from Newtonian gravity
posing      the flow for what the user asked
portrait    a star as it is read back, and its figures
engine      the problem that a star's file holds
"""
