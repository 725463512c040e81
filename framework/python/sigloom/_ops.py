"""Every installed op as a function, with the signature and help of its declaration."""

import inspect
import json
import keyword
from typing import Any

from ._errors import PipelineError
from ._jobs import apply, declaration, engine


def keyword_for(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) else name


def default_of(parameter: dict[str, Any]) -> Any:
    if parameter["required"]:
        return inspect.Parameter.empty
    if parameter["default"] is None or parameter["kind"] in ("text", "choice"):
        return parameter["default"]
    try:
        return json.loads(parameter["default"])
    except ValueError:
        return parameter["default"]


class Op:
    """It pickles by name, so Dask and multiprocessing can send it to other processes."""

    def __init__(self, name: str) -> None:
        declared = declaration(name)
        self.__name__ = name
        self.__doc__ = declared["text"]
        self._takes_data = bool(declared["inputs"])
        defaults = {item["name"]: default_of(item) for item in declared["parameters"]}
        extras = [port["name"] for port in declared["inputs"][1:] + declared["outputs"][1:]]
        defaults |= dict.fromkeys(name for name in extras if name not in defaults)
        defaults |= {"precision": None, "settings": None}
        self._names = {keyword_for(name): name for name in defaults}
        first = [inspect.Parameter("data", inspect.Parameter.POSITIONAL_ONLY)] * self._takes_data
        rest = [
            inspect.Parameter(keyword_for(name), inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in defaults.items()
        ]
        self.__signature__ = inspect.Signature(first + rest)

    def __call__(self, /, *data: Any, **parameters: Any) -> Any:
        if len(data) != self._takes_data:
            raise TypeError(f"{self.__name__} takes {int(self._takes_data)} positional argument(s)")
        named = {self._names.get(name, name): value for name, value in parameters.items()}
        return apply(data[0] if data else None, self.__name__, **named)

    def __reduce__(self) -> tuple[Any, ...]:
        return Op, (self.__name__,)

    def __repr__(self) -> str:
        return f"sigloom.ops.{self.__name__}{self.__signature__}"


class Family:
    """The ops and families whose names start with `prefix`."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix

    def __dir__(self) -> list[str]:
        names = (name for name in engine().op_names() if name.startswith(self._prefix))
        return sorted(
            {name.removeprefix(self._prefix).split(".")[0] for name in names} - {"read", "write"}
        )

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        found: Op | Family
        try:
            found = Op(self._prefix + name)
        except PipelineError as error:
            if name not in dir(self):
                raise AttributeError(str(error)) from None
            found = Family(f"{self._prefix}{name}.")
        setattr(self, name, found)
        return found
