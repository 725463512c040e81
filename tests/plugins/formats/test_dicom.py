"""DICOM, against pydicom and dcm2niix."""

import shutil
from pathlib import Path

import imagecodecs
import nibabel
import numpy as np
import pydicom
import pytest
from format_files import Loaded, noise, refused, same
from pydicom import pixels

from dicom_files import slice_at, write_series
from harness import data, shell, sigloom

SAMPLES = Path(pydicom.__file__).parent / "data" / "test_files"


def assert_agrees_with_dcm2niix(folder):
    sigloom("apply", folder, "ours.nii.gz")
    shell("dcm2niix", "-b", "n", "-f", "theirs", "-o", ".", folder)
    ours, theirs = (
        nibabel.as_closest_canonical(nibabel.load(name)) for name in ["ours.nii.gz", "theirs.nii"]
    )
    np.testing.assert_allclose(ours.get_fdata(), theirs.get_fdata(), rtol=1e-6)
    np.testing.assert_allclose(ours.affine, theirs.affine, atol=1e-3)


@pytest.mark.parametrize("shape", [(5, 6, 8), (3, 4, 6, 8)], ids=str)
def test_a_shuffled_oblique_series_agrees_with_dcm2niix(shape):
    write_series("scan", noise(shape, "uint16") % 4096)
    Path("scan/notes.txt").write_text("not a picture")
    assert_agrees_with_dcm2niix("scan")


def test_a_tilted_gantry_leaves_each_voxel_where_its_file_says():
    folder = data("formats/dicom/ct_tilted")
    sigloom("apply", folder, "a.nii")
    image = nibabel.load("a.nii")
    files = sorted(
        map(pydicom.dcmread, folder.iterdir()), key=lambda file: file.ImagePositionPatient[2]
    )
    for index, file in enumerate(files):
        np.testing.assert_array_equal(
            image.dataobj[..., index].T, pixels.apply_rescale(file.pixel_array, file)
        )
        across, down = np.reshape(file.ImageOrientationPatient, (2, 3))
        place = file.ImagePositionPatient + (100 * across + 400 * down) * file.PixelSpacing[0]
        np.testing.assert_allclose(
            (image.affine @ [100, 400, index, 1])[:3] * [-1, -1, 1], place, atol=1e-2
        )


@pytest.mark.parametrize(
    "name",
    """CT_small ExplVR_BigEnd MR_small_RLE MR_small_bigendian MR_small_implicit MR_small_padded
    MR_small_jp2klossless JPEG2000 image_dfl liver_1frame examples_palette examples_overlay
    SC_rgb_rle_16bit_2frame SC_rgb_small_odd_big_endian SC_ybr_full_422_uncompressed
    SC_rgb_jpeg_dcmtk examples_jpeg2k examples_ybr_color""".split(),
)
def test_a_published_sample_gives_pydicoms_values(name):
    file = pydicom.dcmread(SAMPLES / f"{name}.dcm")
    convert = pixels.apply_color_lut if "palette" in name else pixels.apply_rescale
    lossy = "JPEG Baseline" in file.file_meta.TransferSyntaxUID.name
    found = Loaded(SAMPLES / f"{name}.dcm", "--tile", "50").samples
    np.testing.assert_allclose(
        found,
        convert(file.pixel_array, file).astype(float),
        atol=3 if lossy else 1 * ("422" in name or name == "JPEG2000"),
    )


@pytest.mark.parametrize(
    ("syntax", "encode"),
    [
        (pydicom.uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        (
            pydicom.uid.JPEGLosslessSV1,
            lambda frame: imagecodecs.ljpeg_encode(frame, bitspersample=12),
        ),
        (pydicom.uid.ImplicitVRLittleEndian, None),
    ],
)
def test_an_enhanced_file_gives_its_frames_by_position_with_their_own_scales(syntax, encode):
    frames, order = noise((4, 16, 24), "uint16") % 4096, [2, 0, 3, 1]
    file = slice_at([0, 0, 0], frames[order])
    shared = pydicom.Dataset()
    shared.PlaneOrientationSequence = [pydicom.Dataset()]
    shared.PlaneOrientationSequence[0].ImageOrientationPatient = [1, 0, 0, 0, 1, 0]
    file.SharedFunctionalGroupsSequence, file.PerFrameFunctionalGroupsSequence = [shared], []
    for index in order:
        group, position, scale = (pydicom.Dataset() for _ in range(3))
        position.ImagePositionPatient, scale.RescaleSlope, scale.RescaleIntercept = (
            [1, 2, 3 * index],
            1 + index,
            0,
        )
        group.PlanePositionSequence, group.PixelValueTransformationSequence = [position], [scale]
        file.PerFrameFunctionalGroupsSequence.append(group)
    file.file_meta.TransferSyntaxUID = syntax
    if encode:
        file.PixelData = pydicom.encaps.encapsulate(
            [encode(frames[i]) for i in order], 2, has_bot=False
        )
    file.save_as("a.dcm", enforce_file_format=True)
    loaded = Loaded("a.dcm")
    np.testing.assert_array_equal(loaded.samples, frames * np.arange(1, 5)[:, None, None])
    assert loaded.metadata["affine"][:12] == [-0.75, 0, 0, -1, 0, -0.5, 0, -2, 0, 0, 3, 0]


def test_a_siemens_mosaic_agrees_with_dcm2niix():
    path = Path(nibabel.__file__).parent / "nicom/tests/data/siemens_dwi_1000.dcm.gz"
    Path("scan").mkdir()
    Path("scan/a").write_bytes(nibabel.openers.Opener(path).read())
    assert_agrees_with_dcm2niix("scan")


def test_a_gap_is_refused_with_its_place():
    paths = write_series("scan", noise((6, 4, 4), "uint16") % 4096)
    paths[3].unlink()
    message = refused("scan", "a.nii")
    assert "missing" in message and paths[2].name in message and paths[4].name in message
    loaded = Loaded("scan", "uneven=true")
    assert (len(loaded.samples), "missing" in loaded.messages) == (5, True)
    write_series("series", noise((2, 3, 4, 4), "uint16") % 4096)[4].unlink()
    assert "1 of slice 1" in refused("series", "a.nii")


def test_several_series_are_listed_and_nothing_names_the_patient():
    volumes = [noise((count, 4, 4), "uint16") % 4096 for count in (3, 2)]
    write_series("study/first", volumes[0], SeriesNumber=5, SeriesDescription="T1 head")
    write_series("study/second", volumes[1], SeriesNumber=7, SeriesDescription="Roe knee")
    said = refused("study", "a.nii")
    assert "series=0 (number 5, 'T1 head', 3 of 4x4); series=1 (number 7, 2 of 4x4)" in said
    same(Loaded("study", "series=1").samples, volumes[1].astype("int16") - 1024)
    for name in ["a.nii", "a.h5", "a.tif", "a.nrrd"]:
        said += sigloom("apply", "study", name, "read", "series=1", "--json").stdout
        said += Path(name).read_bytes().decode("latin-1")
    assert not any(secret in said for secret in ["Roe", "ID-4711", "19700203", "1.2.826"])


def test_a_damaged_slice_is_named_and_a_copy_is_read_once():
    paths = write_series("scan", noise((3, 4, 4), "uint16") % 4096)
    copy = Path(shutil.copy(paths[1], "scan/copy"))
    assert Loaded("scan").samples.shape == (3, 4, 4)
    copy.write_bytes(copy.read_bytes()[:-9])
    assert "in 'copy', the file is truncated" in refused("scan")
    file = slice_at([0, 0, 0], noise((4, 4), "uint16") % 4096)
    file.Rows = file.Columns = 60000
    file.save_as("large.dcm", enforce_file_format=True)
    assert "promises" in refused("large.dcm")
