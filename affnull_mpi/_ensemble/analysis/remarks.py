"""The notes of an analysis: what it could not give, and what speaks against what it gave."""

from math import exp, hypot, isnan

from affnull_mpi._core.records import Estimate
from affnull_mpi._ensemble.search.narrowing import lateness

from .fits.samples import FEWEST
from .fits.scaling import Scaling
from .results import Analysis, Findings
from .similarity import Oscillating, Settled

# Data with a long transient can follow a clean but false power law down to about this δ.
NEAR_ENOUGH = 1e-6
CONFLICT = 4  # error bars between two measures of one constant
_MORE = "More digits widen the range of δ, and more samples fill it."
UNFINISHED = "The search is not finished: the same command resumes it."
NO_CHARGE_EXPONENT = f"No charge exponent: the runs near threshold are too few to show it. {_MORE}"
DRIFTING_CHARGE = "No charge exponent: γ has not settled, and this exponent drifts far more."
NO_CONSTANTS_OF_A_CONDITION = (
    "No constants are measured: their laws are those of a threshold of collapse, and this search "
    "divides its runs by a condition. The figure `condition` shows how the two sides meet."
)
STILL_FEEDING = (
    "The holes still feed on the matter around them, so the mass gap's error bar reaches up to "
    "all the mass that may yet fall in."
)


def on_an_end(outcome: str, columns: dict[str, float]) -> str:
    known = [f"{name} = {value:.10g}" for name, value in columns.items() if not isnan(value)]
    return f"{outcome} with {' and '.join(known)}" if known else outcome


STAR_CHANGES = (
    "The star lies in a cloud and changes as it lingers, so σ has no limit at threshold. Its error "
    "bar covers every local σ of the ladder, which the figure `slope` shows."
)


def on_drift(name: str, share: float, withheld: bool) -> str:
    percent = f"{share:.1%}" if share > 1e-3 else f"{share:.3%}"
    cause = f"its local value drifts by {percent} and does not settle toward threshold"
    if withheld:
        return f"{name} is withheld: {cause}. The figure `slope` shows it."
    return f"The error bar of {name} is widened: {cause}. The figure `slope` shows it."


def on_a_best_line(law: Scaling) -> str:
    x, y = law.samples.x, law.samples.y
    return (
        "K and γ are those of the best power law in the window, and not its limit at threshold. "
        f"The masses there, with |ε/ε* − 1| from {exp(x[0]):.0e} to {exp(x[-1]):.0e}, keep within "
        f"{abs(y - law.fit.line(x)).max():.1%} of it."
    )


def shortfalls(found: Findings, unfinished: bool) -> list[str]:
    if found.analysis.kind == "type-I":
        notes = _of_type_one(found)
    elif isinstance(found.seen, Oscillating) and not found.seen.steady:
        notes = [
            "No kind, ϖ or Δ: the runs are between two critical solutions. The error bars of γ are "
            "widened to cover its drift, and it need not be the exponent of either."
        ]
    else:
        notes = [*_of_the_masses(found), *_of_the_centre(found)]
    if found.analysis.mass_coefficient and not found.analysis.scaling_range:
        notes.append(
            "The masses keep within 1% of this K and γ over no range. Search to more digits for "
            "their limit, or give a window for the law that holds there."
        )
    law = found.mass or found.curvature or found.lifetime
    if law and (nearest := exp(law.samples.x[0])) > NEAR_ENOUGH:
        distance = "|ε/ε* − 1|" if found.problem.traits.at_threshold else "δ"  # δ is then taken
        notes.append(
            f"The fits come no nearer to threshold than {distance} = {nearest:.0e}. The scaling "
            "may not be universal that far out, and the error bars cannot show it."
        )
    if unfinished and notes:
        cause = UNFINISHED
    elif found.bracket and (late := lateness(found.bracket)):
        cause = f"The limit on time ends the range of δ: {late}."
    else:
        return notes
    return [*(note.removesuffix(f" {_MORE}") for note in notes), cause]  # more would not help


def conflicts(found: Analysis) -> list[str]:
    pairs = {"γ": (found.gamma, found.gamma_curvature), "Δ": (found.delta, found.delta_echoes)}
    return [
        f"The two measures of {symbol} disagree, so at least one error bar is too small."
        for symbol, (one, other) in pairs.items()
        if one and other and abs(one.value - other.value) > CONFLICT * hypot(one.error, other.error)
    ]


def _of_type_one(found: Findings) -> list[str]:
    if found.analysis.mass_gap is None:
        return [f"No mass gap: under {FEWEST} runs near threshold have a mass."]
    if found.lifetime is None:
        return [f"No σ: under {FEWEST} runs near threshold have a lifetime that shows the law."]
    return []


def _of_the_masses(found: Findings) -> list[str]:
    kind, mass = found.analysis.kind, found.mass
    instead = " Use γ from curvature." if found.curvature else ""
    if found.level_masses is not None and not (kind or found.curvature):
        return [
            "No kind or constants: the masses level off, but the lifetimes do not grow toward "
            "threshold. This may be the edge of the family or of the run, not a critical point."
        ]
    if found.level_masses is not None:
        why = "the masses level off, since matter from further out falls into the critical hole"
        return [f"No {'' if kind else 'kind, and no '}γ, ϖ or Δ from the masses: {why}.{instead}"]
    if mass is None:
        why = f"under {FEWEST} runs near threshold have a mass, or they follow no law"
        return [f"No {'' if kind else 'kind, '}γ, ϖ or Δ: {why}.{instead or ' ' + _MORE}"]
    if kind == "continuous":
        return ["No ϖ or Δ: a continuously self-similar solution has no echoes."]
    notes = [] if mass.period else [f"No ϖ or Δ: {mass.missing}. {_MORE}"]
    return notes if kind else [*notes, f"No kind: {found.analysis.evidence}."]


def _of_the_centre(found: Findings) -> list[str]:
    if not any(map(found.problem.has_series, found.rows)):  # the engine offers none
        return []
    notes = []
    if found.curvature is None:
        notes.append(f"No γ from curvature: under {FEWEST} runs near threshold show the law.")
    if isinstance(found.seen, Settled):
        if found.seen.turns and found.seen.omega is None:
            notes.append("No ω: the runs of the bracket share too few turns. More digits add some.")
    elif found.analysis.delta_echoes is None and found.analysis.kind != "continuous":
        why = "share too few echoes" if found.probes else "have not been recorded yet"
        notes.append(f"No Δ from echoes: the two runs of the bracket {why}.")
    return notes


def on_the_bar_of_a_condition(threshold: Estimate | None) -> str:
    if threshold is None:
        return "No threshold: on one side, every run is within its mass's uncertainty of the other."
    return (
        "The threshold's bar covers the bracket and the uncertainty of any mass in the condition, "
        "but not the resolution, which --converge measures. Past eight digits that matters more, "
        "so no narrower bar is printed."
    )
