"""NumPy, NIfTI, HDF5 and WAV, against the Python packages for each."""

from pathlib import Path

import h5py
import nibabel
import numpy as np
import pytest
import soundfile
from format_files import TYPES, Loaded, ffmpeg, noise, public, refused, same, save

from harness import data, sigloom


@pytest.mark.parametrize("dtype", TYPES)
def test_every_sample_type_passes_through_npy_hdf5_and_nifti(dtype):
    samples = noise((3, 5, 7), dtype)
    for name in ["a.npy", "a.h5", "a.nii.gz"]:
        save(name, samples)
        same(Loaded(name).samples, samples)
    same(np.load("a.npy"), samples)
    same(np.asarray(nibabel.load("a.nii.gz").dataobj).T, samples)
    with h5py.File("a.h5") as file:
        same(file["data"][()], samples)


@pytest.mark.parametrize(
    ("stored", "read"), [(">i4", "int32"), (">c8", "complex64"), ("?", "uint8"), ("f2", "float32")]
)
def test_other_encodings_are_converted(stored, read):
    samples = (noise((4, 6)) % 3).astype(stored)
    np.save("a.npy", np.asfortranarray(samples))
    np.savez_compressed("a.npz", only=samples)
    with h5py.File("a.h5", "w") as file:
        file["deep/only"] = samples
    for name in ["a.npy", "a.npz", "a.h5"]:
        same(Loaded(name).samples, samples.astype(read))


def test_an_npy_header_that_promises_too_much_is_refused():
    with Path("a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (100_000, 100_000)}
        np.lib.format.write_array_header_1_0(file, header)
    assert "promises" in refused("a.npy")


@pytest.mark.parametrize("name", ["a.npz", "a.h5", "a.zarr"])
def test_containers_keep_all_planes_and_metadata(name):
    source = ["-f", "lavfi", "-i", "testsrc2=66x48:d=0.2", "-pix_fmt", "yuv420p10le"]
    ffmpeg(*source, "-c:v", "ffv1", "-colorspace", "bt709", "a.mkv")
    sigloom("apply", "a.mkv", name)
    original, copy = Loaded("a.mkv"), Loaded(name)
    assert copy.description == original.description
    for plane in ["Y", "Cb", "Cr"]:
        same(copy.planes[plane], original.planes[plane])
    same(Loaded(name, "dataset=Cr").samples, original.planes["Cr"])


@pytest.mark.parametrize("name", ["a.npz", "a.h5"])
def test_containers_keep_tables_with_text(name):
    text = 'speed m/s,.,name\n1.5,2,"Zoë, ""Z"""\n2.5,3,""\n'.replace("speed m/s", '"speed m/s"')
    Path("a.csv").write_text(text)
    sigloom("apply", "a.csv", name)
    sigloom("apply", name, "b.csv")
    assert Path("b.csv").read_text() == text


@pytest.mark.parametrize("name", [*public("formats/nifti"), "volumes/ch2.nii.gz"])
def test_a_public_nifti_gives_the_reference_samples_and_keeps_its_place(name):
    source = nibabel.load(data(name))
    np.testing.assert_allclose(Loaded(data(name)).samples.T, source.get_fdata(), rtol=1e-7)
    sigloom("apply", data(name), "copy.nii.gz")
    copy = nibabel.load("copy.nii.gz")
    np.testing.assert_allclose(copy.get_fdata(), source.get_fdata(), rtol=1e-7)
    np.testing.assert_allclose(copy.affine, source.affine, atol=1e-5)
    assert copy.header.get_zooms() == pytest.approx(source.header.get_zooms())
    assert copy.header.extensions == source.header.extensions


@pytest.mark.parametrize("name", ["b.nii", "b.hdr", "b.img.gz"])
@pytest.mark.parametrize("version", [1, 2])
def test_both_nifti_matrices_and_their_codes_are_kept(name, version):
    turn = nibabel.eulerangles.euler2mat(0.3, -0.2, 0.1) @ np.diag([-0.5, 0.5, 2])
    qform = nibabel.affines.from_matvec(turn, [10, -20, 30])
    sform = nibabel.affines.from_matvec(turn + 0.01, [1, 2, 3])
    image = nibabel.Nifti1Image(noise((6, 5, 4), "int16"), None)
    image.set_qform(qform, 1)
    image.set_sform(sform, 4)
    image.to_filename("a.nii")
    sigloom("apply", "a.nii", name, "write", f"version={version}")
    copy = nibabel.load(name)
    same(np.asarray(copy.dataobj), np.asarray(image.dataobj))
    np.testing.assert_allclose(copy.get_qform(), qform, atol=1e-5)
    np.testing.assert_allclose(copy.get_sform(), sform, atol=1e-5)
    assert (copy.header["qform_code"], copy.header["sform_code"]) == (1, 4)
    assert copy.header["sizeof_hdr"] == {1: 348, 2: 540}[version]


def test_data_exchange_files_default_to_the_projections():
    path = data("tomography/tooth.h5")
    with h5py.File(path) as file:
        same(Loaded(path).samples, file["exchange/data"][()])
        same(Loaded(path, "dataset=/exchange/theta").samples, file["exchange/theta"][()])


def test_hdf5_lists_its_arrays_when_there_is_a_choice():
    samples = noise((40, 9, 11), "int16")
    with h5py.File("a.h5", "w") as file:
        file["first"] = [1, 2]
        file.create_dataset("group/second", data=samples, chunks=(16, 4, 4), compression="gzip")
        file["group/second"].attrs["element_size_um"] = [2, 0.5, 0.5]
    assert "first, group/second" in refused("a.h5")
    loaded = Loaded("a.h5", "dataset=group/second", "--tile", "7")
    same(loaded.samples, samples)
    assert loaded.metadata["spacing.z"] == 2


def test_hdf5_keeps_a_long_description():
    Path("a.csv").write_text("n" * 100_000 + "\n1\n")
    sigloom("apply", "a.csv", "a.h5", "write", "dataset=column")
    sigloom("apply", "a.h5", "b.csv")
    assert Path("b.csv").read_text() == Path("a.csv").read_text()


def test_hdf5_is_written_compressed_under_a_chosen_path():
    samples = noise((9, 300, 301), "uint16")
    save("a.h5", samples, "dataset=exchange/data", "compression=deflate")
    with h5py.File("a.h5") as file:
        same(file["exchange/data"][()], samples)
        assert file["exchange/data"].compression == "gzip"
    same(Loaded("a.h5").samples, samples)


@pytest.mark.parametrize(
    ("name", "subtype", "scale"),
    [
        ("a.wav", "PCM_16", 2**15),
        ("a.wav", "PCM_24", 2**23),
        ("a.wav", "PCM_32", 2**31),
        ("a.wav", "PCM_U8", 2**7),
        ("a.wav", "FLOAT", 1),
        ("a.flac", "PCM_24", 2**23),
    ],
)
def test_sound_is_read_in_its_own_units_and_written_back(name, subtype, scale):
    soundfile.write(name, noise((1001, 2), "int32"), 22050, subtype)
    expected = soundfile.read(name)[0]
    offset = 128 if subtype == "PCM_U8" else 0
    np.testing.assert_array_equal(Loaded(name).samples, expected * scale + offset)
    sigloom("apply", name, "b" + name)
    np.testing.assert_array_equal(soundfile.read("b" + name)[0], expected)
    info = soundfile.info("b" + name)
    assert (info.samplerate, info.subtype) == (22050, subtype)


def test_public_signals_give_the_reference_samples():
    speech = data("signals/speech_arctic_a0007.wav")
    same(Loaded(speech).samples, soundfile.read(speech, dtype="int16")[0])
    for name in ["signals/ecg.csv", "tomography/tooth_angles_deg.csv"]:
        same(Loaded(data(name)).samples, np.loadtxt(data(name)))


def test_sound_needs_a_rate():
    assert "rate=" in save("a.wav", noise(10, "int16"), status=2)
    save("a.wav", noise(10, "int16"), "rate=8000")
    assert soundfile.info("a.wav").samplerate == 8000
