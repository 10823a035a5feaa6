"""A star's first solution.

metric     a guess from its fields alone
relaxing   a rough static guess, made better
sketched   a static star, from a sketch of its fields
central    a star that moves, grown from a Newtonian one
"""
