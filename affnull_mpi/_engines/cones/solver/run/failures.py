"""Why a run has failed, where the cause lies in the matter and no finer mesh would help."""

from ..stepping.spacetime import Spacetime


def explained(symptom: str, spacetime: Spacetime) -> str:
    """The reason for an unresolved row."""
    if spacetime.system.matter.has_potential and spacetime.log["bondi_mass"][0] < 0:
        return f"the mass is negative, {spacetime.log['bondi_mass'][0]:.3g}, as the potential is"
    return symptom
