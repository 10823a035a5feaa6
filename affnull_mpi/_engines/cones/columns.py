"""The columns that the solver on cones adds to a row."""

from affnull_mpi._core.declarations import Column
from affnull_mpi._core.settings import Physics

CHARGE_TO_MASS = "charge_to_mass"
FINAL_VACUUM = "final_vacuum"  # with several fields, each has its own name as a suffix


def columns_of(physics: Physics) -> dict[str, Column]:
    columns = {CHARGE_TO_MASS: Column("Q/M of the hole, if there is a coupling", "Q/M")}
    if physics.lagrangian:
        from affnull_mpi._engines.matter import field_names

        fields = field_names(physics.lagrangian)
        for field in fields:
            name = FINAL_VACUUM if len(fields) == 1 else f"{FINAL_VACUUM}_{field}"
            columns[name] = Column(
                f"the vacuum that {field} is left in", f"final vacuum of {field}"
            )
    return columns
