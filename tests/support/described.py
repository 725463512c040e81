"""Arrays with metadata, in and out of .npz files."""

import json

import numpy as np

from harness import sigloom

GRID = {"spacing.y": [2.0], "unit.y": "mm", "spacing.x": [3.0], "unit.x": "mm"}


def description(path):
    return json.loads(np.load(path)["__sigloom__"].item())


def change_metadata(path, metadata):
    planes, described = dict(np.load(path)), description(path)
    described["metadata"] |= metadata
    np.savez(path, **planes | {"__sigloom__": np.bytes_(json.dumps(described))})


def save_described(path, array, metadata):
    np.save(path.with_suffix(".npy"), array)
    sigloom("apply", path.with_suffix(".npy"), path)
    change_metadata(path, metadata)
    return path


def after(source, steps):
    """The first plane that the steps give, and the metadata."""
    output = source.with_name("after.npz")
    sigloom("apply", source, output, *steps.split())
    return np.load(output)["data"], description(output)["metadata"]
