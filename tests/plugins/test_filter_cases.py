"""What every op of the spline, sinc, wavelet, framelet and lpa families owes awkward input."""

import nibabel
import numpy as np
import pytest

from harness import MEMORY_INFLATED, PROGRAM, apply, apply_reporting, refusal, shell, sigloom
from resampling import close, noise, write_y4m

# Each keeps the grid, and gives a constant back.
KEEPING = [
    "spline.rotate angle=7",
    "spline.rotate angle=7 method=shears",
    "spline.affine matrix=[[1,0.1],[0,1]]",
    "spline.shift by=[0.5,1.5]",
    "spline.warp",
    "sinc.rotate angle=7",
    "sinc.rotate angle=7 sigma=1",
    "sinc.shift by=[0.5,1.5]",
    "sinc.warp",
    "sinc.warp sigma=1 window=5",
    "wavelet.forward wavelet.inverse",
    "wavelet.denoise",
    "framelet.forward framelet.inverse",
    "framelet.forward framelet.erase fraction=0.1 protect=true framelet.recover iterations=3",
    "lpa.smooth",
    "lpa.denoise",
    "lpa.deblur width=1",
]
SLOPES = ["spline.gradient axes=x", "sinc.differentiate", "lpa.derivative", "lpa.gradient"]
OTHERS = [
    "spline.resize scale=0.7",
    "sinc.resize scale=1.3",
    "sinc.integrate",
    "sinc.polar",
    "wavelet.forward wavelet.mosaic",
]
ESTIMATING = [
    "wavelet.denoise",
    "lpa.denoise",
    "lpa.gradient",
    "lpa.derivative scales=[2,4]",
    "lpa.deblur width=1",
]


def field_for(steps, shape):
    return {"field": noise(2, *shape, seed=1)} if ".warp" in steps else {}


@pytest.mark.parametrize("steps", KEEPING + SLOPES + OTHERS)
def test_two_chained_ops_leave_no_seams(steps):
    volume, field = noise(37, 41, 29), field_for(steps, (41, 29))
    chain = f"lpa.smooth scale=2 order=0 {steps}"
    whole = apply(volume, f"--oracle {chain}", **field)
    for tile in (8, 13):
        close(apply(volume, f"--tile {tile} {chain}", **field), whole, 1e-10)


@pytest.mark.parametrize("steps", ESTIMATING)
def test_the_noise_estimate_does_not_depend_on_tiles(steps):
    image = np.float32(np.random.default_rng(0).normal(100, 3, (90, 110)))
    outcomes = [apply_reporting(image, f"--tile {tile} {steps}")[1] for tile in (8, 13, 999)]
    (sigma,) = {outcome.results(steps.split()[0])["sigma"] for outcome in outcomes}
    assert sigma == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize("steps", KEEPING + SLOPES + OTHERS + ["sinc.register"])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_what_is_not_finite_is_refused_with_its_position(steps, value):
    clip = noise(2, 20, 30)
    clip[1, 13, 27] = value
    options = {"axes": "tyx", "suffix": ".npz", **field_for(steps, (20, 30))}
    message = refusal(clip, steps, status=1, **options)
    assert "y=13" in message and "x=27" in message


@pytest.mark.parametrize("steps", KEEPING + SLOPES)
def test_an_odd_clip_keeps_its_size_and_its_constant_planes(tmp_path, steps):
    levels = {"Y": 77, "Cb": 0, "Cr": 255}
    shapes = {"Y": (49, 65), "Cb": (25, 33), "Cr": (25, 33)}
    frame = [np.full(shapes[name], level) for name, level in levels.items()]
    clip = write_y4m(tmp_path / "in.y4m", [frame] * 2)
    planes = apply(clip, steps, suffix=".npz", **field_for(steps, (49, 65)))
    for name, level in levels.items():
        close(planes[name], np.full((2, *shapes[name]), 0 if steps in SLOPES else level), 1e-3)


@pytest.mark.parametrize("steps", KEEPING + SLOPES)
@pytest.mark.parametrize("shape", [(1, 7), (7, 1), (2, 2)])
def test_tiny_constants_come_back(steps, shape):
    result = apply(np.full(shape, 7.0), steps, **field_for(steps, shape))
    close(result, np.full(shape, 0 if steps in SLOPES else 7), 1e-9)


@pytest.mark.parametrize(
    "steps",
    ["wavelet.denoise", "lpa.denoise", "sinc.rotate angle=0", "sinc.warp", "lpa.deblur width=0"],
)
def test_sigma_and_the_result_are_in_the_units_of_int32_input(steps):
    image = np.rint(np.random.default_rng(0).normal(100, 3, (64, 64))).astype(np.int32)
    field = field_for(steps, image.shape)
    result = apply(image, steps, sigma=3, **field)
    assert result.dtype == np.int32
    assert result.mean() == pytest.approx(100, abs=0.3) and result.std() < 2
    assert apply(image, steps, sigma=0.03, **field).std() > 2.5


@pytest.mark.parametrize(
    "steps",
    [
        "wavelet.denoise sigma=1 threshold=0",
        "wavelet.denoise sigma=0",
        "sinc.rotate angle=0 sigma=1 threshold=0",
        "lpa.denoise sigma=0",
    ],
)
def test_a_threshold_of_zero_changes_nothing(steps):
    close(apply(noise(15, 18), steps), noise(15, 18), 1e-10)


@pytest.mark.parametrize("steps", [s for s in KEEPING if not s.startswith(("spline", "sinc"))])
def test_filters_keep_the_world_position(tmp_path, steps):
    affine = np.array([[-0.4, -0.3, 0, 11], [-0.3, 0.4, 0, -20], [0, 0, 2, 5], [0, 0, 0, 1]])
    nibabel.save(nibabel.Nifti1Image(np.float32(noise(9, 8, 7)), affine), tmp_path / "in.nii")
    sigloom("apply", tmp_path / "in.nii", tmp_path / "out.nii", *steps.split())
    close(nibabel.load(tmp_path / "out.nii").affine, affine, 1e-6)


@pytest.mark.parametrize(
    "steps", ["generate size=[6,8,8] spline.shift by={}", "read path={} lpa.smooth positions=y"]
)
def test_a_table_with_columns_of_unequal_length_is_refused(tmp_path, steps):
    (tmp_path / "a.csv").write_text("y,x\n" + "".join(f"{i},1\n" for i in range(6)))
    sigloom("apply", tmp_path / "a.csv", tmp_path / "a.npz")
    table = dict(np.load(tmp_path / "a.npz"))
    np.savez(tmp_path / "a.npz", **table | {"y": table["y"][:1]})
    words = steps.format(tmp_path / "a.npz").split()
    assert "differ in length" in sigloom("apply", "none", "none", *words, status=1).stderr


@pytest.mark.skipif(MEMORY_INFLATED, reason="a sanitiser or an emulator takes memory of its own")
def test_memory_does_not_creep_with_the_length_of_a_clip(tmp_path):
    steps = " ".join(s for s in KEEPING + SLOPES + OTHERS if ".warp" not in s).split()

    def peak(frames):
        source = ["none", "none", "generate", "pattern=clip", f"size=[{frames},8,8]"]
        # A larger budget would keep whole the streams that `stats` and `sigma=auto` sample.
        options = ["stats", "--threads", 1, "--tile", 20, "--memory", "2M"]
        shell(
            "time", "-f", "%M", "-o", tmp_path / "peak", PROGRAM, "apply", *source, *steps, *options
        )
        return int((tmp_path / "peak").read_text())

    assert peak(2000) < peak(200) + 2048


@pytest.mark.parametrize(
    "step",
    [
        "sliding.denoise",
        "sliding.hybrid",
        "sliding.enhance",
        "sliding.deblur width=1",
        "lpa.denoise",
        "lpa.deblur width=1",
        "wavelet.denoise",
    ],
)
def test_restoring_a_table_leaves_its_times_alone(step, tmp_path):
    times, values = np.arange(300) / 8, np.random.default_rng(0).normal(50, 5, 300)
    source = tmp_path / "in.csv"
    np.savetxt(source, np.transpose([times, values]), delimiter=",", header="time,a", comments="")
    table = apply(source, f"{step} sigma=5", suffix=".npz")
    np.testing.assert_array_equal(table["time"], times)
    assert np.std(table["a"]) < 4


@pytest.mark.parametrize("op", ["sliding.denoise", "wavelet.denoise", "lpa.denoise"])
def test_times_and_positions_are_spared_in_any_column(op, tmp_path):
    random = np.random.default_rng(0)
    rows = np.arange(200.0)
    columns = {
        "level": random.normal(0, 3, 200),
        "Time (s)": np.cumsum(random.uniform(0.1, 3, 200)),
        "ramp": 100 * rows + random.normal(0, 3, 200),
        "depth": 0.25 * rows,
    }
    table = np.column_stack(list(columns.values()))
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header=",".join(columns), comments="")
    outcome = sigloom("apply", tmp_path / "a.csv", tmp_path / "b.csv", op, "sigma=3", "--json")
    assert outcome.results(op)["unfiltered"] == "Time (s),depth"
    result = np.loadtxt(tmp_path / "b.csv", delimiter=",", skiprows=1)
    assert (result == table).all(axis=0)[[0, 1, 3]].tolist() == [False, True, True]
