"""Exceptions and warnings. Their texts are those of the command."""


class Error(Exception):
    """The base of Sigloom's exceptions."""


class PipelineError(Error, ValueError):
    """The op, parameter or pipeline is wrong, or does not fit its input: the command's status 2."""


class RunError(Error, RuntimeError):
    """The run failed: the command's status 1."""


class SigloomWarning(UserWarning):
    """What the command prints as a warning."""
