"""What the tests of the formats share."""

import json
import subprocess
from pathlib import Path

import numpy as np

from harness import DATA, sigloom

INTEGERS = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64"]
TYPES = [*INTEGERS, "float32", "float64", "complex64", "complex128"]


def public(folder):
    """The names of the public files in a folder, or one name that makes the test skip."""
    names = sorted(f"{folder}/{path.name}" for path in (DATA / folder).glob("*"))
    return names or [folder]


def noise(shape, dtype="uint8", seed=0):
    """Samples that use the whole range of an integer type."""
    random = np.random.default_rng(seed)
    dtype = np.dtype(dtype)
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        return random.integers(limits.min, limits.max, shape, dtype, endpoint=True)
    values = random.normal(size=shape)
    return (values + 1j * random.normal(size=shape) if dtype.kind == "c" else values).astype(dtype)


def same(result, expected):
    assert (result.shape, result.dtype) == (expected.shape, expected.dtype.newbyteorder("="))
    np.testing.assert_array_equal(result, expected)


class Loaded:
    """A file as the program reads it."""

    def __init__(self, path, *options):
        copy = Path("loaded.npz")
        named = [option for option in options if "=" in option]
        words = (["read"] if named else []) + list(options)
        self.messages = sigloom("apply", path, copy, *words).stderr
        with np.load(copy) as archive:
            self.planes = {name: archive[name] for name in archive}
        self.description = json.loads(self.planes.pop("__sigloom__").item())
        self.samples = next(iter(self.planes.values()))
        self.axes = self.description["planes"][0]["axes"]
        self.metadata = {
            key: value[0] if isinstance(value, list) and len(value) == 1 else value
            for key, value in self.description["metadata"].items()
        }


def save(path, array, *options, axes=None, status=0):
    """Writes an array with the program; the options are those of `write`."""
    np.save("source.npy", array)
    words = ["read", f"axes={axes}"] if axes else []
    return sigloom("apply", "source.npy", path, *words, "write", *options, status=status).stderr


def refused(source, output="refused.npz", *words, status=1):
    """The message with which a job fails, having left no file behind."""
    before = set(Path().iterdir())
    message = sigloom("apply", source, output, *words, status=status).stderr
    assert set(Path().iterdir()) == before
    return message


def ffmpeg(*words):
    command = ["ffmpeg", "-v", "error", "-y", *map(str, words)]
    return subprocess.run(command, capture_output=True, check=True).stdout


def probe(path, *words):
    command = ["ffprobe", "-v", "error", "-of", "json", *(words or ["-show_streams"]), str(path)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
