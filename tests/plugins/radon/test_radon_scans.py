"""Projection, reconstruction, and the preparation of scanner data."""

import numpy as np
import pytest
from skimage.transform import iradon, radon

from harness import apply, apply_reporting, data, refusal, relative_error
from tomography import disc_rmse, gaussian, half_turn, head_image, sinogram

METHODS = ["fbp", "gridding", "pseudopolar", "fourier"]
RANDOM = np.random.default_rng(0)
ANGLES = {
    "half turn": half_turn(120),
    "both ends": np.linspace(0, 180, 121),
    "full turn": np.arange(0, 360, 1.5),
    "odd full turn": np.arange(121) * 360 / 121,
    "backwards from 70": 70 - half_turn(120),
    "uneven": 180 * np.linspace(0, 1, 200, endpoint=False) ** 1.3,
    "golden": np.arange(233) * 137.50776 % 360,
}


@pytest.fixture(scope="module")
def head():
    return head_image(256)


def reconstruct(projections, angles, steps="", **options):
    return apply(projections, f"{steps} radon.reconstruct", angles=angles, **options)


def center_of(projections, angles, **options):
    outcome = apply_reporting(
        projections, "radon.find_center", suffix=".npz", angles=angles, **options
    )[1]
    return outcome.results("radon.find_center")["center"]


@pytest.mark.parametrize("size", [64, 101])
@pytest.mark.parametrize("name, limit", [("ramp", 1e-12), ("shepp-logan", 3e-3), ("hann", 1e-2)])
def test_back_projection_agrees_with_scikit_image(size, name, limit):
    angles = half_turn(90)
    projections = sinogram(size, angles)
    ours = reconstruct(projections, angles, filter=name.replace("-", "_"))
    assert relative_error(ours, iradon(projections.T, angles, filter_name=name)) < limit


@pytest.mark.parametrize("count, limit", [(180, 0.025), (402, 0.021)])
def test_the_head_phantom_is_recovered(head, count, limit):
    angles = half_turn(count)
    projections = np.float32(sinogram(256, angles))
    errors = {m: disc_rmse(reconstruct(projections, angles, method=m), head) for m in METHODS}
    assert errors["fbp"] <= disc_rmse(iradon(projections.T, angles), head) * (1 + 1e-5)
    assert errors["gridding"] <= errors["fbp"]
    assert errors["pseudopolar"] < limit and errors["fourier"] < 1.15 * limit


@pytest.mark.parametrize(
    "method, limit", [("fbp", 4e-3), ("gridding", 3e-3), ("pseudopolar", 1e-4), ("fourier", 5e-4)]
)
def test_a_smooth_blob_is_recovered_closely(method, limit):
    blob, projections = gaussian(256, half_turn(180), 6, 30, -17)
    result = reconstruct(projections, half_turn(180), method=method, filter="ramp")
    assert relative_error(result, blob) < limit


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ANGLES)
def test_any_angles_work_about_an_axis_between_columns(method, name):
    blob, projections = gaussian(96, ANGLES[name], 4, -9, 14, center=41.3)
    result = reconstruct(projections, ANGLES[name], method=method, center=41.3, filter="ramp")
    assert relative_error(result, blob) < 0.015


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [32, 33])
def test_a_point_returns_to_its_pixel(method, size):
    image = np.zeros((size, size))
    image[9, 21] = 1
    result = apply(image, "radon.project radon.reconstruct", method=method)
    around = result[8:11, 20:23]
    assert result.shape == image.shape and result.argmax() == image.argmax()
    assert np.abs(around - around[::-1, ::-1]).max() < 0.05 * around.max()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [32, 75, 200])
def test_a_disc_keeps_its_density(method, size):
    projections = sinogram(size, half_turn(90), ellipses=[(1, 0.7, 0.7, 0, 0, 0)])
    middle = slice(size // 3, -size // 3)
    result = reconstruct(projections, half_turn(90), method=method)
    assert result[middle, middle].mean() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("center", [125.25, 125.5])
def test_an_axis_between_columns_adds_no_ringing(head, center):
    result = reconstruct(sinogram(256, half_turn(402), center), half_turn(402), center=center)
    assert disc_rmse(result, head) < 0.0215


def test_repeating_the_end_columns_flattens_an_object_wider_than_the_detector():
    projections = sinogram(64, half_turn(90), ellipses=[(1, 1.3, 1.3, 0, 0, 0)])
    cut, extended = (
        reconstruct(projections, "0:180:2", border=b)[32, 3:-2] for b in ("constant", "edge")
    )
    assert np.ptp(extended) < 0.6 * np.ptp(cut)


@pytest.mark.parametrize("size", [48, 49])
def test_projections_agree_with_scikit_image(size):
    image = np.pad(head_image(size - 8), 4)
    angles = [0, 17.5, 45, 90, 133, 260]
    assert (
        relative_error(apply(image, "radon.project", angles=angles), radon(image, angles).T) < 1e-9
    )


def test_a_higher_order_projects_a_smooth_blob_exactly():
    blob, expected = gaussian(64, half_turn(12), 3, 5, -8, center=30.5)
    result = apply(blob, "radon.project angles=0:180:15 order=5 center=30.5")
    assert relative_error(result, expected) < 1e-4


def test_sinc_interpolation_projects_a_narrow_blob_to_rounding():
    blob, expected = gaussian(65, np.arange(0, 360, 17), 2.2, 5, -8, center=30.5)
    result = apply(blob[3:-3], "radon.project angles=0:360:17 order=sinc center=30.5")
    assert relative_error(result, expected) < 1e-9


def test_a_wide_detector_takes_in_the_corners():
    image = RANDOM.random((20, 31))
    np.testing.assert_allclose(apply(image, "radon.project size=41").sum(1), image.sum(), rtol=5e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_volume_is_done_slice_by_slice_with_any_tiles_and_threads(method):
    volume = np.float32(RANDOM.random((5, 37, 41)))
    steps = f"radon.project angles=0:180:4 radon.remove_stripes radon.reconstruct method={method}"
    whole = apply(volume, steps + " --threads 1")
    assert np.array_equal(whole[3], apply(volume[3], steps))
    for options in ("--threads 3", "--tile 2", "--oracle"):
        assert np.array_equal(whole, apply(volume, f"{steps} {options}"))


def test_a_stack_of_sinograms_gives_the_same_slices_as_projections():
    scan = RANDOM.random((30, 3, 24))
    steps = "radon.remove_stripes axis=y"
    stacked = reconstruct(scan.swapaxes(0, 1).copy(), "0:180:6", steps, axis="y")
    assert np.array_equal(stacked, reconstruct(scan, "0:180:6", "radon.remove_stripes"))


@pytest.mark.parametrize("name", ANGLES)
@pytest.mark.parametrize("center", [71.25, 93.6])
def test_the_centre_is_found_through_noise_and_an_offset(name, center):
    projections = sinogram(128, ANGLES[name] + 20, center, width=160)
    projections += np.random.default_rng(1).normal(3, 0.3, projections.shape)
    assert center_of(projections, ANGLES[name]) == pytest.approx(center, abs=0.25)


def test_the_centre_of_the_tooth_is_found():
    angles = data("tomography/tooth_angles_deg.csv")
    assert center_of(data("tomography/tooth_sinogram.tif"), angles) == pytest.approx(295.5, abs=0.5)


def test_an_automatic_centre_is_reported_and_used():
    angles = half_turn(120)
    blob, projections = gaussian(96, angles, 4, -9, 14, center=41.3)
    result, outcome = apply_reporting(projections, "radon.reconstruct center=auto", angles=angles)
    assert outcome.results("radon.reconstruct")["center"] == pytest.approx(41.3, abs=0.1)
    assert relative_error(result, blob) < 0.03


@pytest.mark.parametrize("shape, frames", [((7, 5, 33), (4, 5, 33)), ((7, 33), (4, 33))])
def test_counts_become_line_integrals(shape, frames):
    counts, flat, dark = (
        np.uint16(RANDOM.uniform(low, 2 * low, s))
        for low, s in [(300, shape), (900, frames), (20, frames)]
    )
    expected = -np.log((counts - dark.mean(0)) / (flat.mean(0) - dark.mean(0)))
    result = apply(counts, "radon.normalize --tile 3", flat=flat, dark=dark)
    assert result.dtype == np.float32 and relative_error(result, expected) < 1e-6
    sinograms = np.moveaxis(counts, 0, -2).copy()
    turned = apply(sinograms, "radon.normalize axis=y", flat=flat, dark=dark)
    assert np.array_equal(np.moveaxis(turned, -2, 0), result)


def test_bad_counts_are_repaired_and_counted():
    counts = np.tile(np.arange(20.0, 28), (3, 1))
    expected = (counts - 10) / 90
    counts[0, 2:4], counts[1, 5], counts[1, 1], counts[2] = (0, -4), np.nan, np.inf, 10
    expected[2] = 1
    result, outcome = apply_reporting(counts, "radon.normalize flat=100 dark=10")
    assert relative_error(result, -np.log(expected)) < 1e-14
    assert outcome.results("radon.normalize")["repaired"] == 12 and "12 samples" in outcome.stderr


@pytest.mark.parametrize("method", ["mean", "sort"])
def test_stripes_are_removed(method):
    clean = sinogram(256, half_turn(180), ellipses=[(0.3, 0.6, 0.8, 0.1, 0, 20)])
    striped = clean.copy()
    striped[:, [70, 120, 121, 170]] += [12, -10, -10, 15]
    result = apply(striped, "radon.remove_stripes", method=method)
    assert relative_error(result, clean) < relative_error(striped, clean) / 4


@pytest.mark.parametrize(
    "angles, message",
    [
        (np.radians(half_turn(60)), "radians"),
        (np.arange(60) * 2, "wedge of 62"),
        (None, "no 'angles'"),
    ],
)
def test_doubtful_angles_draw_a_warning(angles, message):
    options = {} if angles is None else {"angles": angles}
    assert message in apply_reporting(np.ones((60, 16)), "radon.reconstruct", **options)[1].stderr


@pytest.mark.parametrize("method", ["fbp", "gridding", "fourier"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (3, 2)])
def test_the_smallest_sinograms_stay_finite(method, shape):
    result = apply(np.ones(shape), "radon.reconstruct", method=method)
    assert result.shape == (shape[1], shape[1]) and np.isfinite(result).all()


@pytest.mark.parametrize(
    "steps, status, message",
    [
        ("radon.reconstruct angles=0:180", 2, "180 angles, but the data has 12"),
        ("radon.reconstruct center=16", 2, "columns 0 to 15"),
        ("radon.reconstruct method=pseudopolar", 2, "16 distinct angles"),
        ("radon.reconstruct angles=0:120:10 center=auto", 1, "cover 120 degrees"),
        ("radon.reconstruct center=auto", 1, "shows nothing"),
        ("radon.find_center row=1", 2, "rows 0 to 0"),
        ("radon.normalize", 2, "give 'flat'"),
        ("radon.remove_stripes window=4", 2, "odd"),
    ],
)
def test_bad_input_is_refused(steps, status, message):
    assert message in refusal(np.ones((12, 16)), steps, status=status)


def test_files_that_do_not_fit_the_scan_are_refused():
    scan = np.ones((12, 3, 16))
    assert "11 angles, but the data has 12" in refusal(
        scan, "radon.reconstruct", angles=np.ones((11, 1))
    )
    assert "same detector" in refusal(scan, "radon.normalize", flat=np.ones((2, 3, 15)))
