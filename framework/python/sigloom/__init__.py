"""Fast signal transforms for images, video and volumes."""

from . import ops
from ._core import version as __version__
from ._data import Dataset, Plane
from ._errors import Error, PipelineError, RunError, SigloomWarning
from ._jobs import RETURN, Result, Settings, Step, add_plugin_path, apply, call, read, run, write

__all__ = [
    "RETURN",
    "Dataset",
    "Error",
    "PipelineError",
    "Plane",
    "Result",
    "RunError",
    "Settings",
    "SigloomWarning",
    "Step",
    "__version__",
    "add_plugin_path",
    "apply",
    "call",
    "ops",
    "read",
    "run",
    "write",
]
