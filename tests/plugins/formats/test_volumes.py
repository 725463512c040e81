"""MRC and NRRD, against mrcfile and pynrrd."""

import io
from pathlib import Path

import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
from format_files import TYPES, Loaded, noise, refused, same, save

from harness import sigloom


@pytest.mark.parametrize("dtype", ["int8", "int16", ">i2", "uint16", "float16", ">f4", "complex64"])
@pytest.mark.parametrize("shape", [(6, 7), (5, 6, 7), (2, 5, 6, 7)], ids=str)
def test_mrc_is_read_and_written(shape, dtype):
    samples = noise(shape, np.dtype(dtype).newbyteorder("=")).astype(dtype)
    with mrcfile.new("a.mrc", samples) as file:
        file.set_extended_header(np.zeros(12, "V1"))
        file.voxel_size, file.header.origin = (1.5, 2, 3), (10, 20, -30)
        file.add_label("tilt series 7")
    expected = samples.astype("float32") if dtype == "float16" else samples
    same(Loaded("a.mrc", "--tile", "2").samples, expected)
    sigloom("apply", "a.mrc", "b.mrc")
    report = io.StringIO()
    assert mrcfile.validate("b.mrc", report), report.getvalue()
    with mrcfile.open("b.mrc") as file:
        same(file.data, expected)
        assert file.voxel_size.tolist()[: len(shape)] == (1.5, 2, 3)[: len(shape)]
        assert file.header.origin.tolist()[: len(shape)] == (10, 20, -30)[: len(shape)]
        assert "tilt series 7" in file.get_labels()


def test_a_gzipped_map_with_other_axes_keeps_its_place():
    with mrcfile.new("a.map.gz", noise((4, 5, 6), "float32"), compression="gzip") as file:
        header = file.header
        header.mapc, header.mapr, header.maps = 3, 1, 2
        header.mx, header.my, header.mz = 5, 4, 6
        header.cella, header.nxstart, header.nystart = (5, 8, 18), 2, -1
    expected = [0, 1, 0, -1, 0, 0, 2, 0, 3, 0, 0, 6, 0, 0, 0, 1]
    assert Loaded("a.map.gz").metadata["affine"] == expected
    assert not sigloom("apply", "a.map.gz", "b.mrc").stderr
    assert Loaded("b.mrc").metadata["affine"] == expected


def test_mrc_widens_bytes_and_refuses_what_it_lacks():
    save("a.mrc", noise((3, 4, 5)))
    same(mrcfile.read("a.mrc"), noise((3, 4, 5)).astype("uint16"))
    assert "type=float32" in save("b.mrc", noise((3, 4), "float64"), status=2)
    with mrcfile.open("a.mrc", "r+") as file:
        file.header.nz = 2**30
    assert "promises" in refused("a.mrc")


@pytest.mark.parametrize("dtype", TYPES[:-2])
def test_every_real_type_passes_through_nrrd(dtype):
    samples = noise((3, 4, 5), dtype)
    save("a.nrrd", samples)
    same(nrrd.read("a.nrrd", index_order="C")[0], samples)
    same(Loaded("a.nrrd").samples, samples)


@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "ascii"])
@pytest.mark.parametrize("ending", ["nrrd", "nhdr"])
def test_nrrd_keeps_its_space_and_keys(ending, encoding):
    samples, directions = (
        noise((6, 5, 4), "int16").astype(">i2"),
        [[0, 1, 0], [-2, 0, 0], [0, 0.5, 3]],
    )
    header = {"space": "left-posterior-superior", "space directions": directions, "who": "a:=b"}
    nrrd.write(f"a.{ending}", samples, header | {"space origin": [1, 2, 3], "encoding": encoding})
    sigloom("apply", f"a.{ending}", "a.nii", "--tile", "2")
    image = nibabel.load("a.nii")
    same(np.asarray(image.dataobj), samples)
    assert image.affine[:3].tolist() == [[0, 2, 0, -1], [-1, 0, -0.5, -2], [0, 0, 3, 3]]
    compression = "gzip" if encoding == "gzip" else "none"
    sigloom("apply", f"a.{ending}", f"b.{ending}", "write", f"compression={compression}")
    copy, found = nrrd.read(f"b.{ending}")
    same(copy, samples)
    assert {key: np.asarray(found[key]).tolist() for key in header} == header


@pytest.mark.parametrize(
    ("kinds", "axes"),
    [
        ("RGB-color domain domain", "yxc"),
        ("domain domain domain list", "tzyx"),
        ("vector space space space", "zyxc"),
    ],
)
def test_the_kinds_of_nrrds_axes_are_believed(kinds, axes):
    samples = noise((3, 4, 5, 6)[: len(axes)])
    spacings = [2 if kind in ("domain", "space") else np.nan for kind in kinds.split()]
    nrrd.write("a.nrrd", samples, {"kinds": kinds.split(), "spacings": spacings})
    sigloom("apply", "a.nrrd", "b.nrrd")
    same(nrrd.read("b.nrrd")[0], samples)
    for name in ["a.nrrd", "b.nrrd"]:
        loaded = Loaded(name)
        assert (loaded.axes, loaded.metadata["spacing.x"]) == (axes, 2)
        assert (loaded.metadata.get("color.model") == "rgb") == kinds.startswith("RGB")


def test_a_detached_header_reads_its_own_folder_and_no_more_than_there_is():
    samples = noise((3, 4, 5))
    for index, picture in enumerate(samples):
        Path(f"s{index:02}.raw").write_bytes(b"junk" + picture.tobytes())
    lead = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 5 4 3\nencoding: raw\nbyte skip: 4\n"
    for names, cause in [
        ("../s00.raw", "outside"),
        ("s00.raw", "promises"),
        ("s%s.raw 0 2 1", "numbered"),
    ]:
        Path("a.nhdr").write_text(f"{lead}data file: {names}\n")
        assert cause in refused("a.nhdr")
    for names in ["s%02d.raw 0 2 1", "LIST\ns00.raw\ns01.raw\ns02.raw"]:
        Path("a.nhdr").write_text(f"{lead}data file: {names}\n")
        same(Loaded("a.nhdr").samples, samples)
