"""The exceptions that cross the package's internal borders."""


class InputError(ValueError):
    """The request cannot be carried out; the message names the cause, for the user to mend."""


class Interrupted(Exception):
    """An evolution gave up because it was asked to stop. It has no outcome."""


class MachineError(RuntimeError):
    """The machine failed the job, as by a full disk or a dead worker. Running it again resumes."""
