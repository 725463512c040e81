"""The ready pipelines."""

import h5py
import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage.draw import line_aa
from skimage.transform import iradon

from harness import PIPELINES, apply, data, relative_error, sigloom
from tomography import gaussian, half_turn

SCAN = PIPELINES / "reconstruct-scan.yaml"


def test_the_tooth_needs_nothing_but_its_file_name(tmp_path):
    outcome = sigloom("run", SCAN, f"input={data('tomography/tooth.h5')}", "--json", cwd=tmp_path)
    center = outcome.results("radon.reconstruct")["center"]
    assert center == pytest.approx(295.5, abs=0.5)
    slices = tifffile.imread(tmp_path / "slices.tif")
    assert slices.shape == (2, 640, 640)

    sinogram = tifffile.imread(data("tomography/tooth_sinogram.tif"))
    columns = np.arange(640)
    centered = np.array([np.interp(columns + center - 320, columns, row) for row in sinogram])
    expected = iradon(centered.T, half_turn(181))
    assert np.corrcoef(slices[0].ravel(), expected.ravel())[0, 1] > 0.98
    assert slices[0].sum() == pytest.approx(expected.sum(), rel=0.02)


def test_a_scan_beyond_the_budget_goes_through_scratch_space(tmp_path):
    angles = half_turn(200)
    blob, projections = gaussian(128, angles, 6, 20, -11, center=60.5)
    densities = np.linspace(0.02, 0.1, 240)
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        counts = 100 + 60000 * np.exp(-densities[:, None] * projections[:, None, :])
        file["exchange/data"] = np.uint16(np.round(counts))  # 12 MiB
        file["exchange/data_white"] = np.full((3, 240, 128), 60100, np.uint16)
        file["exchange/data_dark"] = np.full((2, 240, 128), 100, np.uint16)
        file["exchange/theta"] = np.radians(angles)
        file["exchange/theta"].attrs["units"] = "rad"
    for name, budget in [("small", "16M"), ("large", "1G")]:
        sigloom(
            "run", SCAN, "input=scan.h5", f"output={name}.npy", "--memory", budget, cwd=tmp_path
        )
    slices = np.load(tmp_path / "small.npy")
    assert np.array_equal(slices, np.load(tmp_path / "large.npy"))
    assert relative_error(slices, densities[:, None, None] * blob) < 0.03


def test_slices_take_their_spacing_from_the_detector(tmp_path):
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        file["scan"] = np.ones((20, 3, 16), np.float32)
        file["scan"].attrs["element_size_um"] = [1, 5, 2]
    sigloom("apply", "scan.h5", "slices.nii", "radon.reconstruct", cwd=tmp_path)
    zooms = np.array(nibabel.load(tmp_path / "slices.nii").header.get_zooms())
    np.testing.assert_allclose(zooms / zooms[0], [1, 1, 2.5])


def test_faint_lines_are_found_in_a_shaded_noisy_picture(tmp_path):
    lines = [(20, 0, 130, 239, 30), (0, 170, 159, 120, -35), (140, 0, 60, 239, 15)]
    picture = np.random.default_rng(0).normal(90, 15, (160, 240)) + np.arange(240) / 3
    for *ends, contrast in lines:
        y, x, weight = line_aa(*ends)
        picture[y, x] += contrast * weight
    Image.fromarray(np.uint8(picture.clip(0, 255))).convert("RGB").save(tmp_path / "in.png")
    sigloom("run", PIPELINES / "find-lines.yaml", "input=in.png", "count=3", cwd=tmp_path)
    table = np.genfromtxt(tmp_path / "lines.csv", delimiter=",", names=True)
    for row, (y0, x0, y1, x1, contrast) in zip(table, lines, strict=True):
        normal = np.array([np.cos(np.radians(row["angle"])), np.sin(np.radians(row["angle"]))])
        assert np.abs((np.array([[y0, x0], [y1, x1]]) - [row["y"], row["x"]]) @ normal).max() < 1.5
        assert row["strength"] * contrast > 0
    dark = apply(picture, "radon.find_lines kind=dark count=1", suffix=".npz")
    assert dark["angle"][0] == pytest.approx(table["angle"][1], abs=0.5)
