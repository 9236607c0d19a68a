"""The exceptions. Their messages are those of the command, whose flags are keywords here."""


class Error(Exception):
    """Any failure of shockfit."""


class InputError(Error, ValueError):
    """A case, a mesh or an argument is wrong."""


class RunError(Error, RuntimeError):
    """A step has failed. The flow is as it was before, and can still be read and saved."""


class BackendError(Error, RuntimeError):
    """The back end cannot start, or cannot go on."""


class OutputError(Error, OSError):
    """A result cannot be written."""


class RunWarning(UserWarning):
    """A run has not converged, or its flow has failed the last check."""
