"""The figures of one evolution."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from math import ceil

import numpy as np

from affnull_mpi._core.columns import under
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays, Row, Values
from affnull_mpi._core.settings import Units
from affnull_mpi._shared.numerics.parts import real_parts
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import BLUE, COLOURS, ORANGE, RED, WIDTH, Axes, share_x

from .diagram import draw_diagram, hole_radius
from .fields import Field, fields_of
from .slices import draw_slices, slice_panels
from .spacetime import cones_of, draw_interior, draw_snapshots, draw_spacetime, snapshot_panels

LABELS = {
    "H": "redshift factor $H$",
    "bondi_mass": "Bondi mass $M_B$",
    "bondi_time": "Bondi time $u_B$",
    "central_curvature": "central curvature",
    "max_compactness": r"largest compactness $\mu$",
    "energy_balance": "energy balance $|C|$",
    "domains": "domains",
    "charge": "charge $Q$",
    "charge_balance": "charge balance",
}
LOGARITHMIC = {"H", "bondi_mass", "central_curvature", "energy_balance", "charge_balance"}
ROUND_OFF = 1e-20  # of the largest value; less is a zero, which would stretch a logarithmic axis
FORMING = 0.8  # the compactness from which a hole's age counts, once it stays above it
_COLUMNS = 3  # of the series' panels


def of_evolution(row: Row, arrays: Arrays, units: Units = "paper") -> Plots:
    fields, march = fields_of(arrays, units), under(arrays, "slice/")
    if "u" not in arrays:  # a horizon may form on the way from a slice to the first cone
        arrays, march = march | arrays, {}
    if "u" not in arrays:
        raise InputError(f"this run has no time series to draw: it is {row.outcome}, {row.reason}")
    cones, panels = cones_of(arrays)[0], snapshot_panels(arrays, fields)
    on_slices = slice_panels(arrays, fields)
    compactness = {label: on_slices[label] for label in on_slices if label.startswith("compact")}
    hole = bool(np.isfinite(row.final_mass)) and "late/bondi_time" in arrays
    late_panels = 2 + _recorded(arrays, "late/hole_charge")
    plot = partial(Plot, heading=rf"$\epsilon$ = {row.epsilon!r}: {row.outcome}")

    def series(arrays: Arrays, needs: str) -> Plot:
        curves = _curves(arrays, fields)
        rows = ceil(len(curves) / _COLUMNS)
        draw = partial(_series, arrays, curves)
        return plot(draw, bool(curves), needs, size=(10, 2 * rows), grid=(rows, _COLUMNS))

    def picture(draw: Callable[..., None]) -> Plot:
        return plot(
            partial(draw, arrays, row, fields),
            len(cones) > 1,
            "a run with many snapshots",
            size=(WIDTH * (1 + len(fields)) / 2, 4.8),
            grid=(1, len(fields)),
        )

    return {
        "series": series(arrays, "a run that took a step"),
        "slice": series(march, "data on a slice, whose run reached the first cone"),
        "late": plot(
            partial(_late, arrays, row, fields),
            hole,
            "a black hole with a final mass",
            size=(WIDTH, 3 * late_panels),
            grid=(late_panels, 1),
        ),
        "snapshots": plot(
            partial(draw_snapshots, cones, panels, row),
            len(cones) > 0,
            "a run with snapshots",
            size=(WIDTH, 2.3 * len(panels)),
            grid=(len(panels), 1),
        ),
        "spacetime": picture(draw_spacetime),
        "diagram": picture(draw_diagram),
        "slices": plot(
            partial(draw_slices, arrays, on_slices),
            "slices/t" in arrays,
            "a run with slices",
            size=(WIDTH, 1.9 * len(on_slices)),
            grid=(len(on_slices), 1),
        ),
        "compactness": plot(
            partial(draw_slices, arrays, compactness),
            "slices/t" in arrays,
            "a run with slices",
        ),
        "interior": plot(
            partial(draw_interior, arrays, row),
            len(arrays.get("interior/u", ())) > 1,
            "a collapse with interior",
            size=(10, 4.4),
            grid=(1, 3),
        ),
    }


def through_the_horizon(arrays: Arrays, name: str) -> Array:
    """A quantity at null infinity, before the verdict and after it."""
    return np.concatenate([arrays[name], arrays[f"late/{name}"][1:]])


def _recorded(arrays: Arrays, name: str) -> bool:
    """A real field has no charge to show."""
    values = arrays.get(name, np.empty(0))
    known = values[np.isfinite(values)]
    return bool(known.any() if "charge" in name else known.size)


def _curves(arrays: Arrays, fields: list[Field]) -> dict[str, Values]:
    """The series that have anything to show, by their labels."""
    curves = {label: arrays[name] for name, label in LABELS.items() if _recorded(arrays, name)}
    for field in fields:
        whose = _whose(field)
        labels = {"central_field": field.central_label}
        if not field.centre_power:  # else this series repeats the other
            labels["central_gradient"] = rf"central $\partial_\lambda${field.symbol}"
        labels |= {
            "monopole": f"monopole $A${whose}",
            "monopole_rate": f"$dA/du_B${whose}",
            "newman_penrose": "$c_{NP}$",
        }
        for name, label in labels.items():
            if _recorded(arrays, name + field.suffix):
                curves[label] = field.of(arrays, name)
    return curves


def _whose(field: Field) -> str:
    return f" of {field.symbol}" if field.suffix else ""


def _series(arrays: Arrays, curves: dict[str, Values], *panels: Axes) -> None:
    for axes, (label, values) in zip(panels, curves.items(), strict=False):
        _one_series(axes, arrays["u"], values, label in map(LABELS.get, LOGARITHMIC))
        axes.set_ylabel(label)
    time = "$u = -r$ on the slice" if arrays["u"][0] < 0 else "central time $u$"
    share_x(panels[: len(curves)], time, _COLUMNS)
    for axes in panels[len(curves) :]:
        axes.set_axis_off()


def _one_series(axes: Axes, u: Array, values: Values, logarithmic: bool) -> None:
    if logarithmic:
        values = np.abs(values)
        if np.nanmax(values) > 100 * np.nanmin(values):
            axes.set_yscale("log")
            values = np.where(values > ROUND_OFF * np.nanmax(values), values, np.nan)
    parts = real_parts(values, ("", "Re", "Im"))
    for (label, part), colour in zip(parts.items(), (BLUE, ORANGE), strict=False):
        axes.plot(u, part, color=colour, label=label)
    if all(parts):
        axes.legend(loc="best", ncols=2)


def _late(arrays: Arrays, row: Row, fields: list[Field], masses: Axes, *others: Axes) -> None:
    """The draining, the ringing and the tail, against the age of the hole."""
    before = np.flatnonzero(arrays["max_compactness"][:-1] <= FORMING)
    birth = arrays["bondi_time"][before.max(initial=-1) + 1]
    age = through_the_horizon(arrays, "bondi_time") - birth
    shown = age > hole_radius(row) / 2

    def curve(name: str) -> tuple[Array, Array]:
        return age[shown], through_the_horizon(arrays, name)[shown]

    *charges, radiation = others
    kept = (("bondi_mass", "hole_mass", "mass"), ("charge", "hole_charge", "charge"))
    for axes, (total, own, quantity) in zip((masses, *charges), kept, strict=False):
        axes.semilogx(*curve(total), color=BLUE, label=f"{LABELS[total]}, at null infinity")
        hole = arrays["late/bondi_time"] - birth, arrays[f"late/{own}"]
        axes.semilogx(*hole, "--", color=RED, label=f"the hole's {quantity}")
        axes.set(ylabel=quantity)
        axes.legend(loc="best")
    if masses.get_ylim()[1] > 100 * row.final_mass:  # in higher dimensions most is still outside
        masses.set_yscale("log")
    colours = cycle(COLOURS)
    for field in fields:
        for name, label in (("monopole", "$|A|$"), ("monopole_rate", "$|dA/du_B|$")):
            time, values = curve(name + field.suffix)
            heights = np.abs(values) / field.unit
            radiation.loglog(time, heights, color=next(colours), label=label + _whose(field))
    radiation.set(ylabel="field at null infinity")
    radiation.legend(loc="best")
    share_x((masses, *others), rf"Bondi time since the compactness $\mu$ passed {FORMING}")
