"""affnull evolve"""

from affnull_mpi._api.calls.evolving import run_evolution
from affnull_mpi._api.results import Evolution
from affnull_mpi._core.declarations import Column, annotated
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options, converted
from affnull_mpi._core.records import Outcome
from affnull_mpi._seams.table import stored_problem

from ..printing import Exit, print_json, print_table


def run(options: Options) -> Exit:
    as_json = options.pop("json", False)
    options.pop("quiet", None)
    options = converted(options)
    for name in ("snapshots", "at", "slices"):
        if options.get(name) and "output" not in options:
            raise InputError(f"--{name} needs a file to store them in: give --output")
    evolution = run_evolution(options)
    if as_json:
        print_json(evolution.to_dict())
    else:
        _print_summary(evolution)
    return Exit.OK


def _print_summary(evolution: Evolution) -> None:
    print(f"ε = {evolution.epsilon!r}: {evolution.outcome} ({evolution.reason})")
    columns = {field.name: column for field, _, column in annotated(Evolution, Column)}
    columns |= stored_problem(evolution.settings).traits.columns
    values = evolution.to_dict()
    lines = [
        (column.label, format(value, column.format))
        for name, column in columns.items()
        if column.label and abs(value := values.get(name, 0)) > 0  # neither NaN nor 0
    ]
    cost = f"{evolution.steps} steps"
    if evolution.max_domains:
        cost += f", up to {evolution.max_domains} domains"
    print_table([*lines, ("cost", f"{cost}, {evolution.seconds:.2f} s")], indent="  ")
    if evolution.outcome == Outcome.COLLAPSE and not evolution.settled:
        print("The final mass has not settled: what is still outside the hole may change it.")
