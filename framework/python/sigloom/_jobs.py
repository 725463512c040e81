"""Running ops and pipelines."""

import functools
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._data import Dataset, pack, unpack
from ._errors import warn

ROOT = Path(__file__).parent
PathLike = str | os.PathLike[str]

_plugin_folders: list[str] = []


@functools.cache
def engine() -> _core.Engine:
    return _core.Engine(str(ROOT), _plugin_folders)


@functools.cache
def declaration(op: str) -> dict[str, Any]:
    described: dict[str, Any] = json.loads(engine().describe(op))
    return described


def add_plugin_path(folder: PathLike) -> None:
    """Looks for plugins in `folder`, ahead of SIGLOOM_PLUGIN_PATH and the bundled ones."""
    if not os.path.isdir(folder):
        raise NotADirectoryError(f"the plugin path {os.fspath(folder)!r} is not a folder")
    _plugin_folders.insert(0, os.path.abspath(folder))
    engine.cache_clear()
    declaration.cache_clear()


@dataclass(frozen=True)
class Settings:
    """The command's --threads, --memory (bytes, or a text such as "512M") and --scratch."""

    threads: int | None = None
    memory: int | str | None = None
    scratch: PathLike | None = None

    def __post_init__(self) -> None:
        if self.threads is not None and not 1 <= self.threads <= 4096:
            raise ValueError(f"threads must be from 1 to 4096, not {self.threads}")


class Return:
    """The type of RETURN, which stands in place of an output's path to get the data back."""

    def __repr__(self) -> str:
        return "sigloom.RETURN"


RETURN = Return()


@dataclass
class Step:
    id: str
    op: str
    seconds: float
    results: dict[str, Any]


@dataclass
class Result:
    """`steps` is by id, and `datasets` by the param or port that was set to RETURN."""

    seconds: float
    steps: dict[str, Step]
    datasets: dict[str, Dataset]

    @property
    def output(self) -> NDArray[Any]:
        """The samples of `datasets["output"]`, if that has one plane."""
        return self.datasets["output"].array


def _spelt(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (list, tuple, range)):
        return [_spelt(item) for item in value]
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, (int, float)):
        return str(value).lower()
    raise TypeError(f"a parameter cannot be a {type(value).__name__}")


def _is_data(value: Any, takes_list: bool) -> bool:
    """A line of numbers is a parameter's list where one can be meant."""
    return isinstance(value, Dataset) or getattr(value, "ndim", 0) > (1 if takes_list else 0)


def _passed(name: str, value: Any, arrays: dict[str, Any], takes_list: bool) -> Any:
    if isinstance(value, Return):
        return f"array:{name}"
    if _is_data(value, takes_list):
        arrays[name] = pack(value)
        return f"array:{name}"
    if isinstance(value, (list, tuple)) and value and not takes_list and _is_data(value[0], False):
        return [_passed(f"{name}.{i}", item, arrays, False) for i, item in enumerate(value)]
    return _spelt(value)


def _execute(pipeline: _core.Pipeline, arrays: dict[str, Any], settings: Settings | None) -> Result:
    given = settings or Settings()
    memory = None if given.memory is None else str(given.memory)
    limits = given.threads or 0, memory, os.fspath(given.scratch or "")
    seconds, steps, returned = engine().run(pipeline, arrays, limits)
    for text in [*engine().take_warnings(), *(text for step in steps for text in step[4])]:
        warn(text)
    datasets = {name: unpack(packed) for name, packed in returned.items()}
    return Result(seconds, {step[0]: Step(*step[:4]) for step in steps}, datasets)


def _step(op: str, parameters: Mapping[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    declared = declaration(op)
    ports = {port["name"] for port in declared["inputs"]}
    own = {parameter["name"] for parameter in declared["parameters"]}
    step = {"op": op}
    for name, value in parameters.items():
        if name in ports or isinstance(value, Return):
            if value is not None:
                step[name] = _passed(name, value, arrays, name in own)
        elif value is not None:
            step[name] = _spelt(value)
    return step


def call(
    data: ArrayLike | Dataset | None,
    op: str,
    /,
    *,
    settings: Settings | None = None,
    **parameters: Any,
) -> Result:
    """Like `apply`, but gives the op's reported results, and side outputs set to RETURN."""
    arrays = {} if data is None else {"input": pack(data)}
    steps = [] if data is None else [{"op": "read", "path": "array:input"}]
    steps += [_step(op, parameters, arrays), {"op": "write", "path": "array:output"}]
    return _execute(engine().chain(steps), arrays, settings)


@overload
def apply(
    data: Dataset, op: str, /, *, settings: Settings | None = None, **parameters: Any
) -> Dataset: ...
@overload
def apply(
    data: ArrayLike | None, op: str, /, *, settings: Settings | None = None, **parameters: Any
) -> Any: ...
def apply(
    data: ArrayLike | Dataset | None,
    op: str,
    /,
    *,
    settings: Settings | None = None,
    **parameters: Any,
) -> Any:
    """Runs one op. An array gives an array, unless the result has several planes or is a table.

    A Dataset gives a Dataset, with the metadata that an inverse op needs. Further inputs are given
    by their port's name, as arrays or paths.
    """
    result = call(data, op, settings=settings, **parameters).datasets["output"]
    plain = not isinstance(data, Dataset) and len(result.planes) == 1 and result.kind == "array"
    return result.array if plain else result


def run(
    pipeline: PathLike | Mapping[str, Any], /, *, settings: Settings | None = None, **params: Any
) -> Result:
    """Runs a pipeline: a file, a bundled one by name, or a dict of the same form as a file.

    A param that names a file may be an array or Dataset instead, or RETURN for an output. If
    `input` is an array, `output` is returned unless it is given.
    """
    if isinstance(pipeline, Mapping):
        loaded = _core.parse(json.dumps(pipeline, default=_spelt, ensure_ascii=False))
    else:
        loaded = engine().load(os.fspath(pipeline))
    if _is_data(params.get("input"), False) and loaded.has_param("output"):
        params.setdefault("output", RETURN)
    arrays: dict[str, Any] = {}
    given = {name: value for name, value in params.items() if value is not None}
    values = {name: _passed(name, value, arrays, name != "input") for name, value in given.items()}
    return _execute(loaded.bound(values), arrays, settings)


def read(path: PathLike, /, *, settings: Settings | None = None, **options: Any) -> Dataset:
    """A file or numbered sequence with its metadata. The options are those of the op `read`."""
    steps = [_step("read", {"path": path, **options}, {}), {"op": "write", "path": "array:output"}]
    return _execute(engine().chain(steps), {}, settings).datasets["output"]


def write(
    path: PathLike,
    data: ArrayLike | Dataset,
    /,
    *,
    settings: Settings | None = None,
    **options: Any,
) -> Result:
    """The options are those of the op `write`."""
    steps = [{"op": "read", "path": "array:input"}, _step("write", {"path": path, **options}, {})]
    return _execute(engine().chain(steps), {"input": pack(data)}, settings)
