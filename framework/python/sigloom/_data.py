"""Arrays with their axes and metadata."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._errors import warn

Metadata = dict[str, Any]

_NAMES = "uint8 int8 uint16 int16 uint32 int32 uint64 int64 float32 float64 complex64 complex128"
_TYPES = {np.dtype(name): name for name in _NAMES.split()}
_WIDENED = {"?": np.uint8, "e": np.float32}


@dataclass
class Plane:
    """An array with a letter for each axis, outermost first.

    Without `axes` they are x, yx, zyx or tzyx. A colour picture needs "yxc", and a clip "tyx".
    Results are rounded back to the array's type while `in_source_units` holds.
    """

    array: NDArray[Any]
    axes: str | None = None
    metadata: Metadata = field(default_factory=dict)
    bits: int = 0
    in_source_units: bool = True


class Dataset:
    """One array, or several named planes, with the metadata that files and inverse ops need."""

    def __init__(
        self,
        data: ArrayLike | Mapping[str, Plane | ArrayLike],
        axes: str | None = None,
        metadata: Mapping[str, Any] | None = None,
        kind: str = "array",
    ) -> None:
        named = data if isinstance(data, Mapping) else {"data": data}
        self.planes: dict[str, Plane] = {
            name: plane if isinstance(plane, Plane) else Plane(_as_array(plane), axes)
            for name, plane in named.items()
        }
        self.metadata: Metadata = dict(metadata or {})
        self.kind = kind
        if (
            axes
            and "c" in axes
            and metadata is None
            and len(named) == 1
            and self.array.ndim == len(axes)
        ):
            channels = self.array.shape[axes.index("c")]
            if channels in (3, 4):
                self.metadata = {"color.model": "rgb", "color.alpha": channels - 3}

    @property
    def array(self) -> NDArray[Any]:
        """The samples of a dataset that has one plane."""
        if len(self.planes) != 1:
            raise ValueError(
                f"the dataset has the planes {', '.join(self.planes)}; index it by one"
            )
        return next(iter(self.planes.values())).array

    def __getitem__(self, plane: str) -> NDArray[Any]:
        return self.planes[plane].array

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)

    def __repr__(self) -> str:
        planes = (
            f"{n}: {p.array.shape} {p.axes or ''} {p.array.dtype}" for n, p in self.planes.items()
        )
        return f"<Dataset {self.kind}; {'; '.join(planes)}>"


def _as_array(data: ArrayLike) -> NDArray[Any]:
    if isinstance(data, np.ma.MaskedArray):
        raise TypeError("Sigloom would ignore the mask of a masked array; pass array.filled(...)")
    return np.asarray(data)


def _usable(array: NDArray[Any]) -> NDArray[Any]:
    """The array itself, unless its type, byte order or alignment calls for a copy."""
    native = np.dtype(_WIDENED.get(array.dtype.char, array.dtype.newbyteorder("=")))
    if native not in _TYPES:
        raise TypeError(f"Sigloom takes arrays of {_NAMES.replace(' ', ', ')}, not {array.dtype}")
    whole = all(stride % array.itemsize == 0 for stride in array.strides)
    return (
        array if native == array.dtype and array.flags.aligned and whole else array.astype(native)
    )


def _packed_metadata(metadata: Metadata) -> dict[str, Any]:
    return {
        key: value if isinstance(value, (str, bytes)) else np.asarray(value, float).ravel().tolist()
        for key, value in metadata.items()
    }


def _looks_like_colour(shape: tuple[int, ...]) -> bool:
    return len(shape) in (3, 4) and shape[-1] in (3, 4) and min(shape[-3:-1]) > 4


def _packed_plane(name: str, plane: Plane, kind: str) -> tuple[Any, ...]:
    array = _as_array(plane.array)
    axes = "tzyx"[max(0, 4 - array.ndim) :] if plane.axes is None else plane.axes
    if len(axes) != array.ndim or not all("a" <= letter <= "z" for letter in axes):
        raise ValueError(
            f"an array of shape {array.shape} needs {array.ndim} small letters for its axes, "
            f"not {axes!r}; pass sigloom.Dataset(array, axes=...)"
        )
    if plane.axes is None and _looks_like_colour(array.shape):
        named = "tyxc"[4 - array.ndim :]
        warn(
            f"an array of shape {array.shape} is taken as {axes}, a volume; if its last axis is "
            f'colour, pass sigloom.Dataset(array, axes="{named}"), and otherwise axes="{axes}"'
        )
    if kind == "array" and (array.size == 0 or array.ndim == 0):
        raise ValueError(f"an array of shape {array.shape} has no axes or no samples")
    samples: Any
    if array.dtype.kind in "OUS" and kind != "array":
        samples, type_name = array.ravel().tolist(), "bytes"
        if not all(isinstance(cell, (str, bytes)) for cell in samples):
            raise TypeError(f"the plane {name!r} holds objects other than texts")
    else:
        samples = _usable(array)
        type_name = _TYPES[samples.dtype]
    source = type_name if plane.in_source_units else "none"
    metadata = _packed_metadata(plane.metadata)
    return name, axes, array.shape, type_name, source, plane.bits, metadata, samples


def pack(data: ArrayLike | Dataset) -> tuple[Any, ...]:
    dataset = data if isinstance(data, Dataset) else Dataset(data)
    planes = [_packed_plane(name, plane, dataset.kind) for name, plane in dataset.planes.items()]
    return dataset.kind, _packed_metadata(dataset.metadata), planes


def unpack(packed: tuple[Any, ...]) -> Dataset:
    kind, metadata, items = packed
    planes = {}
    for name, axes, shape, type_name, source, bits, own, samples in items:
        flat = (
            np.array(samples, object) if type_name == "bytes" else np.frombuffer(samples, type_name)
        )
        planes[name] = Plane(flat.reshape(shape), axes, own, bits, source != "none")
    return Dataset(planes, metadata=metadata, kind=kind)
