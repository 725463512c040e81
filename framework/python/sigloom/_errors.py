"""Exceptions and warnings. Their texts are those of the command."""

import inspect
import warnings


class Error(Exception):
    """The base of Sigloom's exceptions."""


class PipelineError(Error, ValueError):
    """The op, parameter or pipeline is wrong, or does not fit its input: the command's status 2."""


class RunError(Error, RuntimeError):
    """The run failed: the command's status 1."""


class SigloomWarning(UserWarning):
    """What the command prints as a warning."""


def warn(text: str) -> None:
    """Points at the caller's own line, however deep within this package it arises."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, SigloomWarning, stacklevel=level)
