"""What other programs say in HDF5 files, against h5py."""

import json

import h5py
import hdf5plugin
import numpy as np
import pytest
from format_files import Loaded, noise, refused, same

from harness import sigloom


@pytest.mark.parametrize(
    "compression",
    [
        {"compression": "lzf"},
        hdf5plugin.Blosc(),
        hdf5plugin.BZip2(),
        hdf5plugin.LZ4(),
        hdf5plugin.Bitshuffle(),
    ],
    ids=["lzf", "blosc", "bzip2", "lz4", "bitshuffle"],
)
def test_the_packaged_filters_need_no_set_up(compression):
    samples = np.tile(noise(32, "uint16") % 9, (6, 32, 1))
    with h5py.File("a.h5", "w") as file:
        array = file.create_dataset("data", data=samples, **compression)
        assert array.id.get_storage_size() < samples.nbytes
    same(Loaded("a.h5").samples, samples)


def test_a_missing_filter_is_named():
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("volume", data=np.zeros((50, 50)), **hdf5plugin.Blosc2())
    assert "volume needs HDF5's filter 32026" in refused("a.h5")


def test_an_array_that_cannot_be_opened_is_named():
    with h5py.File("a.h5", "w") as file:
        file["angles"] = np.arange(6.0)
        file["volume"] = h5py.ExternalLink("gone.h5", "data")
    assert "volume cannot be opened" in refused("a.h5")
    same(Loaded("a.h5", "dataset=angles").samples, np.arange(6.0))


def test_a_missing_part_of_a_virtual_array_is_announced():
    layout = h5py.VirtualLayout((4, 5), "uint8")
    layout[:] = h5py.VirtualSource("gone.h5", "data", (4, 5))
    with h5py.File("a.h5", "w") as file:
        file.create_virtual_dataset("data", layout)
    assert "gone.h5" in Loaded("a.h5").messages


def test_the_name_and_attributes_of_an_array_come_out_as_they_went_in():
    attributes = {"note": "µ <b>", "count": np.int16(3), "matrix": np.eye(2, dtype="float32")}
    attributes |= {"names": ["a", "", "c"], "good": True, "stamp": 2**62 + 1, "units": "counts"}
    with h5py.File("a.h5", "w") as file:
        array = file.create_dataset("t0/raw", data=noise((4, 6, 8)))
        array.attrs.update(attributes | {"element_size_um": [2, 0.5, 0.5], "z": 1j})
    assert "left out: z" in sigloom("apply", "a.h5", "b.h5", "select", "every=2").stderr
    sigloom("apply", "b.h5", "c.npz")
    sigloom("apply", "c.npz", "c.h5")
    with h5py.File("a.h5") as source, h5py.File("c.h5") as copy:
        for name in attributes:
            np.testing.assert_array_equal(
                copy["t0/raw"].attrs[name], source["t0/raw"].attrs[name], strict=True
            )
        assert list(copy["t0/raw"].attrs["element_size_um"]) == [4, 0.5, 0.5]


@pytest.mark.parametrize("how", ["labels", "axistags"])
def test_the_files_names_for_its_axes_are_believed_and_written(how):
    with h5py.File("a.h5", "w") as file:
        array = file.create_dataset("data", data=noise((4, 5, 6, 2)))
        if how == "axistags":
            array.attrs[how] = json.dumps(
                {"axes": [{"key": key, "resolution": 0} for key in "tyxc"]}, indent=2
            )
        for dimension, label in zip(array.dims, ["Time", "y", "x", "channel"], strict=True):
            dimension.label = label if how == "labels" else ""
    assert Loaded("a.h5").axes == "tyxc"
    sigloom("apply", "a.h5", "b.h5", "select", "axis=c", "index=0")
    with h5py.File("b.h5", "r+") as file:
        assert [dimension.label for dimension in file["data"].dims] == list("tyx")
        if how == "axistags":
            assert [axis["key"] for axis in json.loads(file["data"].attrs[how])["axes"]] == list(
                "tyx"
            )
        file["data"].dims[0].label = "z"
    assert Loaded("b.h5").axes == "zyx"


@pytest.mark.parametrize("defaults", [True, False])
def test_nexus_names_its_signal_and_its_coordinates(defaults):
    samples = noise((4, 5))
    with h5py.File("a.nxs", "w") as file:
        file["entry/instrument/other"] = noise((9, 9))
        plot = file.create_group("entry/plot")
        plot["counts"], plot["x"], plot["y"] = samples, 3 + np.arange(5) / 2, np.arange(4) * 2
        plot["x"].attrs["units"] = plot["y"].attrs["units"] = "mm"
        plot.attrs.update(NX_class="NXdata", signal="counts", axes=["y", "x"])
        if defaults:
            file.attrs["default"], file["entry"].attrs["default"] = "entry", "plot"
            file["entry/instrument"].attrs["signal"] = "other"
    loaded = Loaded("a.nxs")
    same(loaded.samples, samples)
    assert loaded.metadata["affine"][:8] == [0.5, 0, 0, 3, 0, 2, 0, 0]
