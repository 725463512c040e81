"""The ops that move samples, against SciPy and against geometry."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.interpolate import BSpline

from harness import apply, refusal
from resampling import blob, centroid, close, middle, noise, turned

PADDING = {"mirror": "reflect", "symmetric": "symmetric", "periodic": "wrap", "edge": "edge"}


def read(array, positions, order, border="mirror", margin=90):
    padded = np.pad(array, margin, PADDING[border])
    return ndimage.map_coordinates(padded, np.asarray(positions) + margin, order=order)


@pytest.mark.parametrize("border", PADDING)
@pytest.mark.parametrize("order", [2, 3, 5])
def test_each_border_equals_scipy_on_padded_data(border, order):
    image, matrix = noise(21, 34), np.array([[0.9, 0.4, -12.2], [-0.3, 1.2, 7.7]])
    grid = np.indices(image.shape)
    options = {"kernel": f"bspline{order}", "border": border}
    positions = np.tensordot(matrix[:, :2], grid, 1) + matrix[:, 2, None, None]
    expected = read(image, positions, order, border)
    step = "spline.affine inverse=true"
    close(apply(image, step, matrix=matrix.tolist(), **options), expected)
    close(apply(np.float32(image), step, matrix=matrix.tolist(), **options), expected, 1e-5)
    expected = read(image, [grid[0] - 30.3, grid[1] + 2.6], order, border)
    close(apply(image, "spline.shift by=[30.3,-2.6]", **options), expected)


@pytest.mark.parametrize("order", [1, 3, 5])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_affine_map_of_a_volume_equals_scipy(order, dtype):
    volume = noise(13, 18, 15)
    matrix = np.eye(4)
    matrix[:3] += noise(3, 4, seed=1) / 3
    kernel = "linear" if order == 1 else f"bspline{order}"
    result = apply(dtype(volume), "spline.affine", matrix=matrix[:3].tolist(), kernel=kernel)
    expected = ndimage.affine_transform(volume, np.linalg.inv(matrix), order=order, mode="mirror")
    close(result, expected, 1e-5 if dtype is np.float32 else 1e-11)


@pytest.mark.parametrize(("plane", "axes"), [("yx", (1, 2)), ("zx", (0, 2)), ("zy", (0, 1))])
def test_a_volume_turns_in_the_chosen_plane(plane, axes):
    volume = noise(12, 17, 14)
    expected = ndimage.rotate(volume, 33, axes, reshape=False, order=3, mode="mirror")
    close(apply(volume, "spline.rotate angle=33 kernel=bspline3", plane=plane), expected)


@pytest.mark.parametrize("quarters", [-1, 0, 1, 2, 7])
def test_quarter_turns_are_exact(quarters):
    image = np.float32(noise(6, 9))
    close(
        apply(image, "spline.rotate canvas=fit", angle=90 * quarters), np.rot90(image, quarters), 0
    )


@pytest.mark.parametrize("shape", [(64, 64), (65, 65), (64, 77)])
@pytest.mark.parametrize("method", ["direct", "shears"])
@pytest.mark.parametrize(
    ("angle", "canvas"), [(24, "same"), (90, "same"), (-130, "fit"), (1e-7, "fit")]
)
def test_rotation_does_not_drift(shape, method, angle, canvas):
    image = blob(shape, middle(shape) + [4, -7])
    result = apply(
        image, "spline.rotate border=constant", angle=angle, method=method, canvas=canvas
    )
    close(centroid(result), middle(result.shape) + turned([4, -7], angle), 1e-4)


def test_shears_keep_the_corners():
    y, x = np.indices((60, 90))
    image, step = np.sin(y / 7) + np.cos(x / 9), "spline.rotate angle=44 canvas=fit fill=nan"
    direct = apply(image, step)
    close(apply(image, step, method="shears"), direct, 0.1)
    assert np.isfinite(direct).sum() == pytest.approx(image.size, rel=0.01)


def test_the_center_stays():
    result = apply(blob((50, 60), [20, 35]), "spline.rotate angle=70 center=[20,35] fill=0")
    close(centroid(result), [20, 35], 1e-4)


@pytest.mark.parametrize("size", [[31, 40], [32, 41], [97, 150], [128, 33]])
def test_resizing_keeps_the_outer_edges(size):
    result = apply(blob((64, 75), [30.2, 41], 4), "spline.resize", size=size)
    close(centroid(result), (np.array([30.2, 41]) + 0.5) * size / [64, 75] - 0.5, 1e-4)


def test_enlarging_equals_scipy():
    volume = noise(5, 8, 11)
    result = apply(volume, "spline.resize size=[7,20,12] kernel=bspline5 border=periodic")
    factors = np.divide(result.shape, volume.shape)
    close(result, ndimage.zoom(volume, factors, order=5, mode="grid-wrap", grid_mode=True))


def test_a_zero_length_keeps_the_proportions():
    assert apply(noise(30, 40, 3), "spline.resize size=[15,0]", axes="yxc").shape == (15, 20, 3)


def test_shrinking_is_the_least_squares_fit():
    signal, size = noise(30), 13
    x = (np.arange(30 * size * 20) + 0.5) / (size * 20) - 0.5
    model = ndimage.map_coordinates(signal, [x], order=3, mode="grid-wrap")
    cubic = BSpline.basis_element(np.arange(-2, 3), extrapolate=False)

    def basis(at):
        return np.nan_to_num(cubic((at[:, None] - np.arange(size) + size / 2) % size - size / 2))

    fit = np.linalg.lstsq(basis((x + 0.5) * size / 30 - 0.5), model, rcond=None)[0]
    result = apply(signal, "spline.resize kernel=bspline3 border=periodic", size=size)
    close(result, basis(np.arange(size)) @ fit, 1e-9)


def test_shrinking_removes_what_would_alias_and_keeps_the_rest():
    def amplitude(frequency, **options):
        wave = np.float32(np.cos(2 * np.pi * frequency * np.arange(3000)))
        return np.std(apply(wave, "spline.resize scale=0.3", **options)[100:-100]) * np.sqrt(2)

    assert amplitude(0.1) == pytest.approx(1, abs=0.01)
    assert amplitude(0.21) < 0.01 and amplitude(0.37) < 0.01
    assert amplitude(0.21, method="interpolate") > 0.9


def test_nearest_keeps_labels_and_projects_to_means():
    labels = np.random.default_rng(0).integers(0, 9, (12, 18)).astype(np.float64)
    step = "spline.resize size=[4,6] kernel=nearest"
    close(apply(labels, step), labels[1::3, 1::3], 0)
    close(apply(labels, step, method="project"), labels.reshape(4, 3, 6, 3).mean((1, 3)))


@pytest.mark.parametrize("layout", ["first", "last"])
@pytest.mark.parametrize("shape", [(20, 150), (7, 9, 11)])
def test_a_warp_equals_scipy(layout, shape):
    image, field = noise(*shape), 6 * noise(len(shape), *shape, seed=1)
    given = field if layout == "first" else np.moveaxis(field, 0, -1)
    for inverse, sign in ((False, -1), (True, 1)):
        positions = np.indices(shape) + sign * field
        result = apply(image, "spline.warp kernel=bspline3", field=given, inverse=inverse)
        close(result, ndimage.map_coordinates(image, positions, order=3, mode="mirror"), 1e-7)


def test_each_frame_takes_its_own_field_or_the_only_one():
    clip, fields = noise(5, 12, 14), noise(5, 12, 14, 2, seed=1)
    step = "spline.warp --tile 2"
    close(apply(clip, step, axes="tyx", field=fields)[3], apply(clip[3], step, field=fields[3]))
    close(apply(clip, step, axes="tyx", field=fields[0])[3], apply(clip[3], step, field=fields[0]))


def test_a_wild_field_reads_nothing_outside_the_image():
    result = apply(np.ones((9, 9), np.float32), "spline.warp", field=1e300 * noise(2, 9, 9))
    close(result, np.ones((9, 9)), 1e-5)


def test_the_gradient_is_the_slope_of_the_spline():
    image = noise(24, 30)
    grid, nudges = np.indices(image.shape), 1e-5 * np.eye(2)[:, :, None, None]
    slopes = [(read(image, grid + h, 5) - read(image, grid - h, 5)) / 2e-5 for h in nudges]
    close(apply(image, "spline.gradient kernel=bspline5"), np.stack(slopes, -1), 1e-7)
    central = np.gradient(image, 0.5, axis=0)
    close(apply(image, "spline.gradient kernel=linear axes=y spacing=0.5")[1:-1], central[1:-1])
    colour = apply(np.stack([image, -image], -1), "spline.gradient kernel=bspline5", axes="yxc")
    close(colour, np.stack(slopes + [-slope for slope in slopes], -1), 1e-7)


STEPS = [
    "spline.shift by=[0.5,-1.3,20.2]",
    "spline.shift by=[3,0.1] border=periodic",
    "spline.resize scale=[1.3,0.45,2.2] border=edge",
    "spline.resize scale=0.7 spline.shift by=[0.4,0.4,0.4] fill=2",
    "spline.gradient",
    "spline.rotate angle=17 plane=zx",
    "spline.rotate angle=17 method=shears",
]


@pytest.mark.parametrize("step", STEPS)
def test_tiles_leave_no_seams_and_threads_change_no_bit(step):
    volume = np.float32(noise(37, 141, 29))
    whole = apply(volume, f"{step} --oracle")
    close(apply(volume, f"{step} --tile 13"), whole, 2e-4)
    close(apply(volume, f"{step} --threads 1"), apply(volume, f"{step} --threads 3"), 0)


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (2, 1), (3, 2)])
@pytest.mark.parametrize(
    "step", ["rotate angle=10", "rotate angle=50 method=shears", "resize scale=[2.5,0.4]"]
)
def test_tiny_constants_stay_constant(shape, step):
    result = apply(np.full(shape, 7.0), f"spline.{step}")
    close(result, np.full(result.shape, 7.0), 1e-10)


def test_width_has_no_limit_and_costs_no_precision():
    x = np.arange(200_000)
    image = np.float32(np.tile(np.sin(x / 2), (3, 1)))
    for step in ("affine matrix=[[1,0,0],[0,1,0.3]]", "shift by=0.3"):
        result = apply(image, f"spline.{step} kernel=bspline7")
        close(result[1, 50:-50], np.sin((x - 0.3) / 2)[50:-50], 5e-6)


def test_a_nan_fill_marks_exactly_the_uncovered_samples():
    result = apply(noise(10, 12), "spline.shift by=[2.4,-0.6] fill=nan")
    y, x = np.indices(result.shape)
    assert np.array_equal(np.isnan(result), (y < 2) | (x == 11))


def test_each_channel_can_have_its_own_fill():
    result = apply(noise(9, 9, 3), "spline.rotate angle=45 fill=[1,2,3]", axes="yxc")
    close(result[0, 0], [1, 2, 3], 0)


@pytest.mark.parametrize("step", ["rotate angle=5", "resize scale=2", "shift by=0.5", "gradient"])
def test_a_nan_is_refused_with_its_position(step):
    image = noise(20, 30)
    image[13, 27] = np.nan
    message = refusal(image, f"spline.{step}", status=1)
    assert "13" in message and "27" in message


@pytest.mark.parametrize(
    ("step", "name"),
    [
        ("resize scale=0", "scale"),
        ("resize scale=[2,-1]", "scale"),
        ("resize scale=1e30", "scale"),
        ("resize scale=2 size=9", "scale"),
        ("resize spacing=1", "spacing"),
        ("resize size=[1,2,3]", "size"),
        ("affine matrix=[[1,2],[2,4]]", "singular"),
        ("affine matrix=[1,2,3]", "matrix"),
        ("resize axes=xy size=[10,4]", "axes=yx"),
        ("affine axes=xy matrix=[[1,0],[0,2]]", "axes=yx"),
        ("rotate angle=3 plane=xy center=[1,2]", "plane=yx"),
        ("affine matrix=[[1,0,0],[0,1,0],[0,0,1]]", "matrix"),
        ("rotate angle=3 plane=zx", "plane"),
        ("rotate angle=3 fill=[1,2]", "fill"),
        ("shift", "by"),
        ("gradient kernel=nearest", "kernel"),
    ],
)
def test_bad_parameters_are_refused_by_name(step, name):
    assert name in refusal(noise(8, 8), f"spline.{step}")


def test_a_field_of_the_wrong_shape_is_refused():
    assert "field" in refusal(noise(8, 8), "spline.warp", field=noise(2, 8, 9))
