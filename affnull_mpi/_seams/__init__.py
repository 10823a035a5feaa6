"""All that the ensemble knows of any physics.

engine   a problem, and how it is checked, stored, solved and drawn
probe    what the analysis sees of one run
flow     what Newton's method sees of a critical solution or a star
table    from the name in a file to its engine
"""
