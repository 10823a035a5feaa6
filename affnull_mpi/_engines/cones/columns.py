"""The columns that the solver on cones adds to a row."""

from affnull_mpi._core.declarations import Column

CHARGE_TO_MASS = "charge_to_mass"

COLUMNS = {CHARGE_TO_MASS: Column("Q/M of the hole, if there is a coupling", "Q/M")}
