"""The pseudopolar, Radon and X-ray transforms, their adjoints and their inverses."""

import numpy as np
import pytest
import radon_sums

from harness import apply, apply_reporting, refusal, relative_error, sigloom
from tomography import head_image, line_integrals

INVERSE = {"ppft": "ippft", "forward": "inverse", "xray": "xray_inverse"}
ADJOINT = {"ppft": "ppft_adjoint", "forward": "adjoint", "xray": "xray_adjoint"}
SUMS = {"ppft": radon_sums.ppft, "forward": radon_sums.radon, "xray": radon_sums.xray}


def noise(shape, seed=0, kind=float):
    random = np.random.default_rng(seed)
    values = random.random(shape)
    return values + 1j * random.random(shape) if kind is complex else values


def there_and_back(op):
    return f"radon.{op} radon.{INVERSE[op]}"


@pytest.mark.parametrize("op", ["ppft", "forward"])
@pytest.mark.parametrize(
    "shape", [(n, n) for n in (2, 4, 6, 22, 32)] + [(n, n, n) for n in (2, 4, 6, 8)]
)
def test_complex_transforms_equal_their_sums(op, shape):
    image = noise(shape, kind=complex)
    assert relative_error(apply(image, f"radon.{op}"), SUMS[op](image)) < 1e-13


@pytest.mark.parametrize("n", [2, 4, 6, 8])
def test_xray_equals_its_sum(n):
    volume = noise((n, n, n))
    assert relative_error(apply(volume, "radon.xray"), radon_sums.xray(volume)) < 1e-13


def test_a_counting_image_gives_the_reference_values():
    image, volume = np.arange(16.0).reshape(4, 4), np.arange(64.0).reshape(4, 4, 4)
    for result, expected in [
        (apply(image, "radon.ppft")[:, 5, 3], [77.267034 + 22.146795j, 85.447079 - 24.244544j]),
        (apply(image, "radon.forward")[:, 5, 3], [27.740818, 42.925026]),
        (apply(volume, "radon.forward")[:, 7, 3, 1], [562.937060, 352.511898, 327.033151]),
        (apply(volume, "radon.xray")[:, 3, 1, 5, 4], [121.828019, 186.311048, 200.042419]),
    ]:
        np.testing.assert_allclose(result, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "op, shape",
    [(op, shape) for op in ("ppft", "forward") for shape in [(12, 12), (7, 10), (6, 6, 6)]]
    + [("xray", (6, 6, 6)), ("xray", (3, 6, 5))],
)
def test_adjoints_keep_inner_products(op, shape):
    kind = float if op == "xray" else complex
    x = noise(shape, kind=kind)
    forward = apply(x, f"radon.{op}")
    y = noise(forward.shape, 1, kind) - 0.5
    back = apply(y, f"radon.{ADJOINT[op]}", size=shape)
    scale = np.linalg.norm(forward) * np.linalg.norm(y)
    assert abs(np.vdot(forward, y) - np.vdot(x, back)) < 1e-14 * scale


@pytest.mark.parametrize(
    "op, shape, axes",
    [("forward", (64, 64), 1), ("forward", (12,) * 3, 1), ("xray", (8,) * 3, (3, 4))],
)
def test_each_projection_sums_to_the_total(op, shape, axes):
    image = noise(shape)
    np.testing.assert_allclose(apply(image, f"radon.{op}").sum(axes), image.sum(), rtol=1e-13)


@pytest.mark.parametrize("n, limit", [(64, 0.05), (128, 0.025), (256, 0.012)])
def test_the_radon_transform_approaches_the_line_integrals(n, limit):
    t, slope = np.ix_(radon_sums.centered(2 * n + 1), radon_sums.slopes(n))
    stretch = np.hypot(1, slope)
    exact = line_integrals(n, np.arctan(slope), t / stretch)
    assert relative_error(apply(head_image(n, 4), "radon.forward")[0] * stretch, exact) < limit


@pytest.mark.parametrize("method", ["cg", "direct"])
@pytest.mark.parametrize(
    "op, shape",
    [("ppft", (512, 512)), ("ppft", (2, 2)), ("ppft", (2, 2, 2)), ("ppft", (9, 14, 5))]
    + [("forward", shape) for shape in [(129, 255), (1, 7), (22, 22), (32, 32, 32)]]
    + [("xray", (16, 16, 16)), ("xray", (5, 6, 3))],
)
def test_round_trips_restore_shape_and_values(op, shape, method):
    image = noise(shape)
    back = apply(image, there_and_back(op), method=method)
    assert back.dtype == np.float64 and relative_error(back, image) < 1e-12


@pytest.mark.parametrize("op", ["ppft", "forward"])
@pytest.mark.parametrize("method", ["cg", "direct"])
def test_complex_floats_return_to_rounding(op, method):
    image = np.complex64(noise((90, 61), kind=complex))
    back, outcome = apply_reporting(image, there_and_back(op), method=method)
    assert back.dtype == np.complex64 and relative_error(back, image) < 3e-6
    assert "converge" not in outcome.stderr


@pytest.mark.parametrize("op", INVERSE)
def test_a_saved_transform_returns_to_the_source_size_and_type(op, tmp_path):
    volume = np.uint8(255 * noise((5, 9, 6)))
    np.save(tmp_path / "in.npy", volume)
    sigloom("apply", tmp_path / "in.npy", tmp_path / "saved.npz", f"radon.{op}")
    back = apply(tmp_path / "saved.npz", f"radon.{INVERSE[op]}")
    assert back.dtype == np.uint8 and np.array_equal(back, volume)


@pytest.mark.parametrize(
    "op, shape, weights, steps",
    [
        ("ppft", (128, 128), "density", (6, 11)),
        ("forward", (512, 512), "density", (6, 11)),
        ("ppft", (128, 128), "uniform", (17, 30)),
        ("ppft", (16, 16, 16), "density", (8, 17)),
        ("forward", (32, 32, 32), "density", (8, 17)),
        ("xray", (16, 16, 16), "density", (8, 17)),
        ("xray", (16, 16, 16), "uniform", (20, 36)),
    ],
)
def test_conjugate_gradients_need_few_iterations(op, shape, weights, steps):
    image = noise(shape)
    for count, error in zip(steps, (1e-6, 1e-12), strict=True):
        options = {"weights": weights, "tolerance": 0, "iterations": count + 2}
        back, outcome = apply_reporting(image, there_and_back(op), **options)
        assert outcome.results(f"radon.{INVERSE[op]}")["iterations"] <= count + 2
        assert relative_error(back, image) < error


@pytest.mark.parametrize(
    "op, shape", [("forward", (6, 6)), ("forward", (4,) * 3), ("xray", (4,) * 3)]
)
def test_uniform_weights_give_the_least_squares_solution(op, shape):
    units = np.eye(np.prod(shape)).reshape(-1, *shape)
    matrix = np.array([SUMS[op](unit) for unit in units])
    data = noise(matrix.shape[1:])
    expected = np.linalg.lstsq(matrix.reshape(len(units), -1).T, data.ravel())[0]
    result = apply(data, f"radon.{INVERSE[op]}", weights="uniform")
    assert relative_error(result.ravel(), expected) < 1e-11


def test_a_solver_that_stops_early_says_so():
    _, outcome = apply_reporting(noise((32, 32)), there_and_back("forward"), iterations=2)
    results = outcome.results("radon.inverse")
    assert results["iterations"] == 2 and results["residual"] > 1e-8
    assert "did not converge" in outcome.stderr


def test_zeros_invert_to_zeros():
    assert not apply(np.zeros((8, 8)), there_and_back("forward")).any()


def test_slices_and_channels_are_transformed_apart():
    stack = noise((3, 6, 6, 2))
    result = apply(stack, "radon.forward axes=yx", axes="zyxc")
    assert relative_error(result[2, ..., 1], radon_sums.radon(stack[2, ..., 1])) < 1e-13
    back = apply(stack, "radon.ppft axes=yx radon.ippft --tile 2", axes="zyxc")
    assert relative_error(back, stack) < 1e-12


@pytest.mark.parametrize("tile", [2, 100])
def test_directions_pick_projections_and_the_adjoint_follows_them(tile):
    volume, picked = noise((4, 4, 4)), [74, 3, 4, 3, 5, 31]
    whole = radon_sums.xray(volume).reshape(75, 9, 9)
    assert relative_error(apply(volume, f"--tile {tile} radon.xray directions=all"), whole) < 1e-13
    some = apply(volume, f"--tile {tile} radon.xray", directions=picked)
    assert relative_error(some, whole[picked]) < 1e-13
    back = apply(some, f"--tile {tile} radon.xray_adjoint", directions=picked)
    assert np.vdot(volume, back) == pytest.approx(np.vdot(some, some), rel=1e-13)


def test_an_xray_transform_beyond_the_budget_streams_there_and_back():
    volume = np.float32(noise((32, 32, 32)))  # the transform is 53 MiB
    steps = "radon.xray directions=all radon.xray_inverse --memory 24M"
    assert relative_error(apply(volume, steps), volume) < 1e-5


@pytest.mark.parametrize(
    "steps, shape",
    [
        (there_and_back("ppft"), (200, 200)),
        (there_and_back("forward") + " method=direct", (24, 24, 24)),
        ("radon.xray directions=all radon.xray_inverse", (12, 12, 12)),
    ],
)
def test_threads_change_no_bit(steps, shape):
    image = np.float32(noise(shape))
    assert np.array_equal(
        apply(image, f"{steps} --threads 1"), apply(image, f"{steps} --threads 3")
    )


@pytest.mark.parametrize("op, side, size", [("xray", 128, "12.3 GiB"), ("ppft", 256, "1.2 GiB")])
def test_check_refuses_a_result_beyond_the_budget_with_its_size(op, side, size, tmp_path):
    steps = f"[{{op: generate, size: {[side] * 3}}}, {{op: radon.{op}}}, {{op: stats}}]"
    (tmp_path / "job.yaml").write_text(f"version: 1\nsteps: {steps}\n")
    assert size in sigloom("check", tmp_path / "job.yaml", "--memory", "1G", status=2).stderr


@pytest.mark.parametrize(
    "shape, steps, message",
    [
        ((9,), "radon.ppft", "needs the axes yx"),
        ((180, 64), "radon.inverse", "radon.reconstruct"),
        ((2, 9, 5), "radon.inverse size=[5,4]", "at most 4"),
        ((8, 8), "radon.xray", "one volume"),
        ((4, 4, 4), "radon.xray directions=75", "0 to 74"),
        ((4, 4, 4), "radon.xray directions=0:9 radon.xray_inverse", "all 75 directions"),
        ((7, 9, 9), "radon.xray_adjoint", "7 projections for 75 directions"),
    ],
)
def test_wrong_shapes_are_refused(shape, steps, message):
    assert message in refusal(noise(shape), steps)


def test_nan_is_refused_with_its_position():
    image = noise((8, 8))
    image[2, 5] = np.nan
    assert "y=2, x=5" in refusal(image, "radon.forward", status=1)


@pytest.mark.parametrize("shape", [(8, 8), (6, 6, 6)])
def test_one_slope_is_a_projection_of_the_whole_transform(shape):
    image = np.random.default_rng(0).random(shape)
    whole, picks = radon_sums.radon(image), (1, 5)[: len(shape) - 1]
    for sector in range(len(shape)):
        slopes = radon_sums.slopes(shape[0])[list(picks)]
        sums = apply(image, "radon.slant_stack", slope=slopes, sector=sector)
        assert relative_error(sums, whole[sector][(slice(None), *picks)]) < 1e-13


def test_a_normal_gives_the_sums_over_its_planes():
    volume = np.random.default_rng(0).random((5, 6, 4))
    sums, outcome = apply_reporting(volume, "radon.slant_stack normal=[0.5,-2,0.7]")
    t, z, y, x = np.ix_(*map(radon_sums.centered, (19, *volume.shape)))
    kernel = radon_sums.dirichlet((0.5 * z - 2 * y + 0.7 * x) / -2 - t, 19)
    assert relative_error(sums, np.tensordot(kernel, volume, 3)) < 1e-13
    assert outcome.results("radon.slant_stack") == {"sector": 1, "slope": [0.25, 0.35]}
    assert "either 'slope'" in refusal(volume, "radon.slant_stack")
