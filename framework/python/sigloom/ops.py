"""`sigloom.ops.sliding.denoise(noisy, sigma=25)`, and so for every installed op."""

from typing import Any

from ._ops import Family

_all = Family("")


def __getattr__(name: str) -> Any:
    return getattr(_all, name)


def __dir__() -> list[str]:
    return dir(_all)
