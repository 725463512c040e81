"""What every op must get right: metadata, tiles, values that are not finite, stray options."""

import numpy as np
import pytest

from described import GRID, after, save_described
from harness import apply, apply_reporting, refusal, relative_error
from tomography import half_turn, sinogram

VOLUME = np.random.default_rng(0).integers(0, 256, (3, 5, 4), np.uint8)
PAIRS = [("ppft", "ippft"), ("forward", "inverse"), ("xray", "xray_inverse")]


@pytest.mark.parametrize("forward, inverse", PAIRS)
def test_a_transform_has_no_spacing_and_its_inverse_has_it_again(tmp_path, forward, inverse):
    grid = GRID | {"affine": np.diag([3.0, 2, 1, 1]).ravel().tolist()}
    source = save_described(tmp_path / "volume.npz", VOLUME, grid)
    assert not grid.keys() & after(source, f"radon.{forward}")[1].keys()
    result, metadata = after((tmp_path / "after.npz").rename(source), f"radon.{inverse}")
    assert result.dtype == np.uint8 and np.array_equal(result, VOLUME)
    assert metadata == grid


def test_projecting_pixels_that_are_not_square_draws_a_warning(tmp_path):
    source = save_described(tmp_path / "image.npz", VOLUME[0], GRID)
    assert "not square" in str(apply_reporting(source, "radon.project")[1].step("radon.project"))


@pytest.mark.parametrize(
    "angles",
    [(half_turn(120) + 300) % 360, np.arange(233) * 137.50776, np.arange(0, 720, 3.0)],
    ids=["half a turn through 0", "golden, unwrapped", "two turns"],
)
def test_the_centre_is_found_however_the_angles_wrap(angles):
    projections = sinogram(128, angles + 20, 86.3, width=160)
    table = apply(projections, "radon.find_center", suffix=".npz", angles=angles)
    assert table["center"][0] == pytest.approx(86.3, abs=0.25)


@pytest.mark.parametrize(
    "steps",
    [
        "radon.normalize flat=2 radon.remove_stripes",
        "radon.remove_stripes method=sort radon.remove_stripes",
        "radon.project angles=0:180:9 radon.reconstruct center=auto",
        "radon.forward axes=yx radon.adjoint",
    ],
)
def test_chained_ops_leave_no_seams(steps):
    volume = np.random.default_rng(1).random((37, 41, 29))
    whole = apply(volume, steps)
    for tile in (8, 13):
        assert np.array_equal(apply(volume, f"{steps} --tile {tile}"), whole)


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (2, 1), (129, 255)])
@pytest.mark.parametrize("forward, inverse", PAIRS[:2])
def test_tiny_and_odd_images_return(forward, inverse, shape):
    image = np.random.default_rng(2).random(shape)
    assert relative_error(apply(image, f"radon.{forward} radon.{inverse}"), image) < 1e-10


@pytest.mark.parametrize(
    "step, shape",
    [
        *[
            (op, (9, 5))
            for op in ("ppft", "project", "reconstruct", "remove_stripes", "find_lines")
        ],
        *[(op, (2, 9, 5)) for op in ("ippft", "ppft_adjoint", "inverse", "adjoint")],
        *[(op, (27, 5, 5)) for op in ("xray", "xray_inverse", "xray_adjoint")],
    ],
)
def test_infinity_is_refused_with_its_position(step, shape):
    data = np.ones(shape)
    data[..., 2, 3] = np.inf
    assert "y=2, x=3" in refusal(data, f"radon.{step}", status=1, suffix=".npz")


@pytest.mark.parametrize(
    "steps, cause",
    [
        ("radon.xray radon.xray_adjoint directions=[3]", "every direction"),
        ("radon.project center=1000", "columns 0 to 4"),
        ("radon.normalize flat=1 dark=2", "above 'dark'"),
        ("radon.normalize flat=9 axis=t", "without t"),
        ("radon.find_lines window=4", "odd"),
    ],
)
def test_options_that_cannot_work_are_refused(steps, cause):
    assert cause in refusal(VOLUME, steps)
