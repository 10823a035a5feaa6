"""The physics. `_seams/table.py` lists the engines, and the ensemble knows them only by that.

matter     from a Lagrangian to the terms of its equations
family     what all engines share whose data are a formula, a table or a function
cones/     fields on outgoing light cones, as in the paper
own/       the user's own solver
"""
