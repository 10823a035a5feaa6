"""The runs of `track`, which start from a stored cone and need only a side of the threshold."""

from affnull_mpi._core.records import Arrays, Outcome, Row

from ..stepping.driver import chunks
from . import recording, start
from .recording import Logs
from .verdicts import Run


class LegRun(Run):
    """It weighs no hole and waits for no peak, and may stop at a given step to hand on its cone."""

    # Shortcut: for the free scalar, to which tracking is limited, this H with μ near 1 is a hole.
    doomed_redshift = 1e-3

    def verdict(self) -> Row:
        spacetime, last_step = self.spacetime, self.task.extras.cone_at_step
        if not last_step:
            return super().verdict()
        for _ in chunks(spacetime, self.stops(), self.should_stop, last_step=last_step):
            self.check_resolution()
        if spacetime.steps < last_step:
            return self.collapse() if self.is_doomed() else self.dispersal()
        self.arrays |= start.to_stored(spacetime)
        return Row(self.task.epsilon, Outcome.STOPPED, "it stopped at the step asked for")

    def keep_first_cone(self) -> None:
        """It is stored already."""

    def passes_the_peak(self) -> bool:
        return False

    def collapse(self) -> Row:
        return self.horizon()

    def series(self, logs: Logs) -> Arrays:
        return recording.central_series(logs[recording.CENTRAL], self.matter)
