"""A marked voxel keeps its place through ops and formats, as the reference readers see it."""

import json
import xml.etree.ElementTree as Xml
from pathlib import Path

import h5py
import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
import zarr
from format_files import Loaded, noise, refused, same

from harness import sigloom

MILLIMETERS = {"mm": 1, "um": 1e-3, "micron": 1e-3, "µm": 1e-3, "nm": 1e-6, "millimeter": 1}
FORMATS = ["nii", "tif", "ome.tif", "zarr", "h5", "nrrd", "npz"]


def marker(samples):
    """The index of the marked voxel, outermost first."""
    (index,) = np.argwhere(samples == samples.max())
    return index


def nifti_place(path):
    image = nibabel.load(path)
    index = [*marker(image.get_fdata()), 0, 0][:3]
    return nibabel.affines.apply_affine(image.affine, index)


def imagej_place(path):
    with tifffile.TiffFile(path) as file:
        notes, (x, y) = file.imagej_metadata, file.pages[0].get_resolution()
        origin = [notes.get(f"{axis}origin", 0) for axis in "xyz"]
        steps = np.array([1 / x, 1 / y, notes["spacing"]]) * MILLIMETERS[notes["unit"]]
        return (marker(file.asarray())[::-1] - origin) * steps


def ome_place(path):
    with tifffile.TiffFile(path) as file:
        z, y, x = marker(file.asarray())
        pixels = Xml.fromstring(file.ome_metadata).find(".//{*}Pixels")
    plane = pixels.find(f"{{*}}Plane[@TheZ='{z}']")
    corner = [float(plane.get(f"Position{axis}")) for axis in "XYZ"]
    steps = [x * float(pixels.get("PhysicalSizeX")), y * float(pixels.get("PhysicalSizeY")), 0]
    return np.add(corner, steps) * MILLIMETERS[plane.get("PositionXUnit")]


def ngff_place(path):
    group = zarr.open_group(path, mode="r")
    (image,) = group.attrs["multiscales"]
    scale, shift = image["datasets"][0]["coordinateTransformations"]
    place = marker(group["0"][...]) * scale["scale"] + shift["translation"]
    return (place * [MILLIMETERS[axis["unit"]] for axis in image["axes"]])[::-1]


def nrrd_place(path):
    samples, header = nrrd.read(path)
    assert header["space"] == "left-posterior-superior"
    return (marker(samples) @ header["space directions"] + header["space origin"]) * [-1, -1, 1]


def mrc_place(path):
    with mrcfile.open(path) as file:
        place = marker(file.data)[::-1] * file.voxel_size.tolist() + file.header.origin.tolist()
    return place * 1e-7


READERS = {
    "nii": nifti_place,
    "tif": imagej_place,
    "ome.tif": ome_place,
    "zarr": ngff_place,
    "nrrd": nrrd_place,
    "mrc": mrc_place,
}


def random_step(random, samples, turns):
    """The words of an op that keeps the marked voxel of a volume."""
    at, axis = marker(samples), random.integers(3)
    name = "zyx"[axis]
    steps = [
        f"crop origin={[int(random.integers(min(i, 2) + 1)) for i in at]}",
        f"pad before={random.integers(0, 3, 3).tolist()}",
        f"select axis={name} index={at[axis] % 2}:{samples.shape[axis]}:2"
        if samples.shape[axis] > 4
        else "pad after=[1,1,1]",
    ]
    if turns:
        order = "".join(random.permutation(list("zyx")))
        steps += [f"transpose axes={order} flip={name}", f"transpose flip={name}"] * 2
    return steps[random.integers(len(steps))].replace(", ", ",").split()


def marked_volume(affine):
    volume = np.zeros((9, 10, 11), "int16")
    volume[4, 6, 5] = 7
    image = nibabel.Nifti1Image(volume, affine)
    image.header.set_xyzt_units("mm")
    image.to_filename("0.nii")
    return nifti_place("0.nii")


def chain(random, turns):
    source = "0.nii"
    for index, ending in enumerate(random.permutation(FORMATS)):
        step = random_step(random, Loaded(source).samples, turns)
        sigloom("apply", source, source := f"{index + 1}.{ending}", *step)
    return source


OBLIQUE = nibabel.affines.from_matvec(
    nibabel.eulerangles.euler2mat(0.3, -0.2, 0.1) @ np.diag([-0.5, 0.7, 2]), [10, -20, 30]
)
ALIGNED = nibabel.affines.from_matvec(np.diag([0.5, 0.7, 2]), [10, -20, 30])


@pytest.mark.parametrize("seed", range(3))
def test_an_aligned_voxel_keeps_its_place_for_every_reader(seed):
    place = marked_volume(ALIGNED)
    last = chain(np.random.default_rng(seed), turns=False)
    for ending, reader in READERS.items():
        assert not sigloom("apply", last, f"last.{ending}").stderr
        np.testing.assert_allclose(reader(f"last.{ending}"), place, atol=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_an_oblique_voxel_keeps_its_place_through_turns_and_a_slice(seed):
    random, place = np.random.default_rng(seed), marked_volume(OBLIQUE)
    last = chain(random, turns=True)
    index = marker(Loaded(last).samples)[seed % 3]
    ending = FORMATS[seed % 4 + 1]
    sigloom("apply", last, f"slice.{ending}", "select", f"axis={'zyx'[seed % 3]}", f"index={index}")
    for source in [last, f"slice.{ending}"]:
        for ending in ["nii", "nrrd"]:
            sigloom("apply", source, f"last.{ending}")
            np.testing.assert_allclose(READERS[ending](f"last.{ending}"), place, atol=1e-4)


def test_a_flip_is_shown_to_other_programs_or_announced():
    place = marked_volume(ALIGNED)
    assert not sigloom("apply", "0.nii", "a.zarr", "transpose", "flip=x").stderr
    np.testing.assert_allclose(ngff_place("a.zarr"), place, atol=1e-4)
    for name in ["a.tif", "a.mrc"]:
        assert "orientation" in sigloom("apply", "a.zarr", name).stderr


@pytest.mark.parametrize("axis", range(3))
def test_a_projection_lies_in_the_middle_of_the_volume(axis):
    marked_volume(OBLIQUE)
    sigloom("apply", "0.nii", "a.nii", "reduce", "method=maximum", f"axis={'xyz'[axis]}")
    index = np.array([4.0, 6, 5])
    index[axis] = (8 + axis) / 2
    np.testing.assert_allclose(nifti_place("a.nii"), (OBLIQUE @ [*index, 1])[:3], atol=1e-4)


def test_each_slice_of_a_sequence_has_its_own_place():
    place = marked_volume(OBLIQUE)
    sigloom("apply", "0.nii", "slice%d.nii")
    np.testing.assert_allclose(nifti_place("slice5.nii"), place, atol=1e-4)


def mixed_units(samples):
    units = {"PhysicalSizeXUnit": "Å", "PhysicalSizeYUnit": "nm", "PhysicalSizeZUnit": "µm"}
    sizes = {"PhysicalSizeX": 1000, "PhysicalSizeY": 100, "PhysicalSizeZ": 0.3}
    tifffile.imwrite("a.ome.tif", samples, metadata={"axes": "ZYX"} | units | sizes)


def test_axes_in_different_units_are_converted_before_they_compare():
    mixed_units(noise((5, 6, 6), "float32"))
    for spacing in ["auto", "1000", "[0.1,100,1000]"]:
        sigloom("apply", "a.ome.tif", "a.nii", "spline.resize", f"spacing={spacing}")
        image = nibabel.load("a.nii")
        assert (image.shape, image.header.get_zooms()) == ((6, 6, 15), pytest.approx([1e-4] * 3))
    sigloom("apply", "a.ome.tif", "a.h5", "spline.rotate", "angle=30", "plane=zx")
    with h5py.File("a.h5") as file:
        assert file["data"].attrs["element_size_um"] == pytest.approx([0.3, 0.1, 0.1])


@pytest.mark.parametrize("ending", FORMATS[1:])
def test_a_kymograph_keeps_its_time_axis(ending):
    metadata = {"unit": "um", "yunit": "sec"}
    tifffile.imwrite("a.tif", noise((6, 7)), imagej=True, resolution=(4, 2), metadata=metadata)
    sigloom("apply", "a.tif", f"b.{ending}")
    found = Loaded(f"b.{ending}").metadata
    assert [found[key] for key in ["spacing.y", "unit.y", "spacing.x", "unit.x"]] == [
        0.5,
        "s",
        0.25,
        "um",
    ]
    assert "give one value for each" in refused(
        "a.tif", "c.tif", "spline.resize", "spacing=auto", status=2
    )


def test_a_line_of_a_time_series_is_a_kymograph_for_imagej():
    metadata = {"axes": "TYX", "unit": "um", "finterval": 2.5}
    tifffile.imwrite("a.tif", noise((5, 6, 7)), imagej=True, resolution=(4, 4), metadata=metadata)
    sigloom("apply", "a.tif", "b.tif", "select", "axis=y", "index=2")
    with tifffile.TiffFile("b.tif") as file:
        assert file.imagej_metadata["yunit"] == "s"
        assert file.pages[0].get_resolution() == pytest.approx((4, 0.4))


def test_read_sets_spacing_and_unit():
    np.save("a.npy", noise((4, 5, 6)))
    sigloom("apply", "a.npy", "a.nii", "read", "spacing=[2,0.5,0.25]", "unit=micron")
    header = nibabel.load("a.nii").header
    assert (header.get_zooms(), header.get_xyzt_units()[0]) == ((0.25, 0.5, 2), "micron")
    marked_volume(OBLIQUE)
    sigloom("apply", "0.nii", "b.nii", "read", "spacing=3000", "unit=um")
    expected = OBLIQUE @ np.diag([6, 3 / 0.7, 1.5, 1])
    np.testing.assert_allclose(nibabel.load("b.nii").affine, expected, atol=1e-5)
    assert "furlong" in refused("a.npy", "c.nii", "read", "unit=furlong", status=None)


@pytest.mark.parametrize(
    ("step", "info", "times"),
    [
        ("crop origin=[0,1,1]", (0, 1, 2), [0, 3, 1, 4, 2]),
        ("transpose axes=xzy", (2, 0, 1), [0, 3, 1, 4, 2]),
        ("transpose flip=z", (0, 1, 2), [2, 4, 1, 3, 0]),
        ("crop origin=[1,0,0]", (0, 1, 2), None),
        ("spline.resize scale=2", (0, 1, 2), None),
        ("spline.rotate angle=20", (None, None, 2), [0, 3, 1, 4, 2]),
        ("select axis=x index=1", (None, 0, 1), [0, 3, 1, 4, 2]),
    ],
)
def test_the_axes_and_order_of_acquisition_follow_or_are_cleared(step, info, times):
    image = nibabel.Nifti1Image(noise((7, 6, 5), "int16"), ALIGNED)
    image.header.set_dim_info(0, 1, 2)
    image.header.set_slice_times([0, 3, 1, 4, 2])
    image.to_filename("a.nii")
    sigloom("apply", "a.nii", "b.nii", *step.split())
    header = nibabel.load("b.nii").header
    assert header.get_dim_info() == info
    assert (list(header.get_slice_times()) if header["slice_code"] else None) == times


def test_the_first_frame_keeps_its_time():
    image = nibabel.Nifti1Image(noise((3, 3, 3, 6)), ALIGNED)
    image.header["pixdim"][4], image.header["toffset"] = 2, 1
    image.to_filename("a.nii")
    sigloom("apply", "a.nii", "a.zarr", "select", "index=2:6:2")
    sigloom("apply", "a.zarr", "b.nii")
    header = nibabel.load("b.nii").header
    assert (header["pixdim"][4], header["toffset"]) == (4, 5)


def test_corrected_standard_metadata_wins_over_the_own_description():
    marked_volume(ALIGNED)
    for name in ["a.zarr", "a.h5", "a.ome.tif"]:
        sigloom("apply", "0.nii", name)
    document = json.loads(Path("a.zarr/.zattrs").read_text())
    scale, shift = document["multiscales"][0]["datasets"][0]["coordinateTransformations"]
    scale["scale"][0], shift["translation"][2] = 5, 99
    Path("a.zarr/.zattrs").write_text(json.dumps(document))
    with h5py.File("a.h5", "r+") as file:
        file["data"].attrs["element_size_um"] = [5000, 700, 500]
    text = tifffile.tiffcomment("a.ome.tif")
    tifffile.tiffcomment("a.ome.tif", text.replace('PhysicalSizeZ="2000"', 'PhysicalSizeZ="5000"'))
    for name, x in [("a.zarr", 99), ("a.h5", 10), ("a.ome.tif", 10)]:
        sigloom("apply", name, "b.nii")
        expected = nibabel.affines.from_matvec(np.diag([0.5, 0.7, 5]), [x, -20, 30])
        np.testing.assert_allclose(nibabel.load("b.nii").affine, expected, atol=1e-5)


@pytest.mark.parametrize("ending", FORMATS)
def test_labels_are_resampled_by_the_nearest_in_every_format(ending):
    labels = (noise((8, 8, 8)) % 3 * 20).astype("uint8")
    image = nibabel.Nifti1Image(labels, ALIGNED)
    image.header.set_intent("label")
    image.to_filename("seg.nii")
    sigloom("apply", "seg.nii", f"a.{ending}")
    for step in ["spline.resize scale=1.7", "spline.rotate angle=20", "spline.shift by=0.4"]:
        assert "nearest" in sigloom("apply", f"a.{ending}", "b.npy", *step.split()).stderr
        assert set(np.unique(np.load("b.npy"))) == {0, 20, 40}


@pytest.mark.parametrize(
    "step",
    [
        "sinc.shift by=0.5",
        "spline.resize scale=2 kernel=linear",
        "reduce",
        "wavelet.denoise",
        "sliding.denoise",
    ],
)
def test_what_mixes_labels_is_announced(step):
    np.save("a.npy", noise((16, 16, 16)) % 3)
    assert (
        "labels" in sigloom("apply", "a.npy", "b.npy", "read", "labels=true", *step.split()).stderr
    )
    assert "labels" not in sigloom("apply", "a.npy", "c.npy", *step.split()).stderr
    same(np.load("b.npy"), np.load("c.npy"))
