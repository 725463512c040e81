"""Zarr, against the zarr package in both directions."""

import json
from pathlib import Path

import numcodecs
import numpy as np
import pytest
import tifffile
import zarr
from format_files import TYPES, Loaded, noise, refused, same, save
from zarr import codecs

from harness import sigloom

STORES = {
    "2 blosc": {"zarr_format": 2, "compressors": numcodecs.Blosc("lz4")},
    "2 zlib F": {"zarr_format": 2, "compressors": numcodecs.Zlib(), "order": "F"},
    "2 nested": {"zarr_format": 2, "chunk_key_encoding": {"name": "v2", "separator": "/"}},
    "2 raw": {"zarr_format": 2, "compressors": None},
    "3 zstd": {},
    "3 gzip crc": {"compressors": [codecs.GzipCodec(), codecs.Crc32cCodec()]},
    "3 blosc big": {
        "compressors": codecs.BloscCodec(),
        "serializer": codecs.BytesCodec(endian="big"),
    },
    "3 transposed": {"filters": codecs.TransposeCodec(order=(2, 0, 1))},
    "3 sharded": {"shards": (16, 10, 12)},
    "3 index first": {"shards": {"shape": (8, 20, 6), "index_location": "start"}},
}


@pytest.mark.parametrize("store", STORES)
def test_arrays_of_the_zarr_package_are_read(store):
    samples = noise((22, 17, 13), "int16")
    samples[8:, :10] = -7  # chunks of the fill value are not stored
    zarr.create_array("a.zarr", data=samples, chunks=(8, 5, 6), fill_value=-7, **STORES[store])
    same(Loaded("a.zarr").samples, samples)
    same(Loaded("a.zarr", "--tile", "5").samples, samples)


@pytest.mark.parametrize("version", [2, 3])
def test_a_fill_value_may_be_nan(version):
    zarr.create_array("a.zarr", shape=(3, 4), dtype="f2", fill_value=np.nan, zarr_format=version)
    same(Loaded("a.zarr").samples, np.full((3, 4), np.nan, "float32"))


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("compression", ["blosc", "zstd", "gzip", "none"])
def test_the_zarr_package_reads_what_is_written(version, compression):
    samples = noise((22, 17, 13), "uint16")
    save("a.zarr", samples, f"version={version}", f"compression={compression}", "chunks=[8,5,6]")
    array = zarr.open_group("a.zarr", mode="r")["0"]
    same(array[...], samples)
    assert (array.chunks, array.metadata.zarr_format) == ((8, 5, 6), version)


@pytest.mark.parametrize("dtype", TYPES)
def test_every_sample_type_is_written(dtype):
    samples = noise(1001, dtype)
    for version in [2, 3]:
        save(f"{version}.zarr", samples, f"version={version}")
        same(zarr.open_group(f"{version}.zarr", mode="r")["data"][...], samples)
    same(Loaded("3.zarr").samples, samples)


@pytest.mark.parametrize("version", [2, 3])
def test_an_image_is_written_as_ome_ngff(version):
    stack = noise((5, 2, 6, 7), "uint16")
    metadata = {"axes": "ZCYX", "spacing": 2.5, "unit": "um"}
    tifffile.imwrite("a.tif", stack, imagej=True, resolution=(4, 4), metadata=metadata)
    sigloom("apply", "a.tif", "a.zarr", "write", f"version={version}")
    group = zarr.open_group("a.zarr", mode="r")
    (image,) = (group.attrs if version == 2 else group.attrs["ome"])["multiscales"]
    assert [axis["name"] for axis in image["axes"]] == list("czyx")
    assert image["axes"][1] == {"name": "z", "type": "space", "unit": "micrometer"}
    (level,) = image["datasets"]
    assert level["coordinateTransformations"] == [{"type": "scale", "scale": [1, 2.5, 0.25, 0.25]}]
    same(group[level["path"]][...], stack.swapaxes(0, 1))
    same(Loaded("a.zarr").samples, np.moveaxis(stack, 1, -1))


def test_an_ome_ngff_pyramid_gives_its_levels_with_their_spacing():
    image = noise((1, 2, 5, 8, 6))
    group = zarr.open_group("a.zarr", mode="w", zarr_format=2)
    levels = []
    for step in [1, 2]:
        group.create_array(f"s{step}", data=image[..., ::step, ::step], chunks=(1, 1, 2, 4, 4))
        scale = {"type": "scale", "scale": [1, 1, 3, step / 2, step / 2]}
        levels.append({"path": f"s{step}", "coordinateTransformations": [scale]})
    axes = [{"name": "t", "type": "time"}, {"name": "c", "type": "channel"}]
    axes += [{"name": name, "type": "space", "unit": "nanometer"} for name in "zyx"]
    group.attrs["multiscales"] = [{"version": "0.4", "axes": axes, "datasets": levels}]
    for options, step in [([], 1), (["dataset=s2"], 2)]:
        loaded = Loaded("a.zarr", *options)
        same(loaded.samples, np.moveaxis(image[0, ..., ::step, ::step], 0, -1))
        assert loaded.axes == "zyxc"
        assert (loaded.metadata["spacing.x"], loaded.metadata["unit.x"]) == (step / 2, "nm")


def test_a_damaged_chunk_is_named():
    zarr.create_array("a.zarr", data=noise((8, 8)), chunks=(4, 4))
    chunk = Path("a.zarr/c/1/0")
    chunk.write_bytes(chunk.read_bytes()[:-3])
    assert "c/1/0" in refused("a.zarr")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"chunks": [0, 4]}, "chunks"),
        ({"shape": "large"}, "shape"),
        ({"compressor": {"id": "lzma"}}, "lzma"),
        ({"dtype": "|O"}, "type"),
    ],
)
def test_unusable_metadata_is_refused(change, cause):
    zarr.create_array("a.zarr", data=noise((8, 8)), zarr_format=2)
    document = Path("a.zarr/.zarray")
    document.write_text(json.dumps(json.loads(document.read_text()) | change))
    assert cause in refused("a.zarr")


@pytest.mark.parametrize(
    "version, cause",
    [(2, "has version 2"), (2**32 + 1, "has version 4294967297"), (10**22, "is not a count")],
)
def test_a_description_of_another_version_is_refused(version, cause):
    sigloom("apply", "none", "a.zarr", "generate")
    path = Path("a.zarr/.zattrs")
    document = json.loads(path.read_text())
    document["sigloom"]["version"] = version
    path.write_text(json.dumps(document))
    assert cause in refused("a.zarr")
