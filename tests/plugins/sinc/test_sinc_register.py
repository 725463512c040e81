"""Registration, shifts from tables, and stabilisation."""

import numpy as np
import pytest
from scipy import fft, ndimage

from harness import PIPELINES, apply, apply_reporting, refusal, sigloom
from resampling import close, noise, write_y4m

SCENE = ndimage.gaussian_filter(noise(181, 201), 1.2, mode="wrap") * 250 + 128


def moved(array, by):
    return fft.ifftn(ndimage.fourier_shift(fft.fftn(array), by)).real


def frames_at(path):
    return np.stack([moved(SCENE, by)[40:136, 40:168] for by in path])


def measured(table):
    return np.stack([table["y"], table["x"]], -1)


def register(image, words="", **options):
    return apply(image, f"sinc.register {words}", suffix=".npz", **options)


@pytest.mark.parametrize("by", [[0, 0], [0.5, -0.5], [-13.27, 21.81]])
@pytest.mark.parametrize("whitening", [0, 0.5, 1])
def test_the_shift_between_two_crops_is_found(by, whitening):
    reference, image = np.float32(frames_at([[0, 0], by]))
    table = register(image, reference=reference, whitening=whitening)
    close(measured(table), [by], 0.01)
    assert table["peak"][0] > 0.95


def test_a_periodic_volume_is_registered_to_the_tolerance():
    volume, by = noise(15, 17, 21), [1.234, -4.5, 7.891]
    step = "sinc.register axes=zyx basis=dft tolerance=1e-6"
    outcome = apply_reporting(moved(volume, by), step, suffix=".npz", reference=volume)[1]
    close(outcome.results("sinc.register")["shift"], by, 1e-6)


def test_flat_and_unrelated_frames_have_no_peak():
    table = register(np.ones((16, 16)), reference=np.ones((16, 16)))
    close([table["y"], table["x"], table["peak"]], np.zeros((3, 1)), 0)
    assert register(noise(96, 96), reference=noise(96, 96, seed=1))["peak"][0] < 0.2


def test_frames_are_registered_to_the_first_or_the_previous():
    path = 4 * noise(7, 2)
    clip = frames_at(path)
    close(measured(register(clip, "--tile 3", axes="tyx")), path - path[0], 0.01)
    steps = register(clip, "against=previous --tile 3", axes="tyx")
    close(measured(steps), np.diff(path, axis=0, prepend=path[:1]), 0.01)


def test_jitter_is_the_path_minus_its_smoothed_self():
    path = 3 * noise(12, 2)
    table = register(frames_at(path), "against=previous sinc.jitter window=7", axes="tyx")
    window = np.hanning(9) / np.hanning(9).sum()
    close(measured(table), path - ndimage.convolve1d(path, window, 0, mode="nearest"), 0.02)


@pytest.mark.parametrize("family", ["sinc", "spline"])
def test_a_table_shifts_each_frame(tmp_path, family):
    clip, table = noise(3, 10, 12), tmp_path / "by.csv"
    table.write_text("y,x\n0,0\n0.5,-1.25\n2,0.1\n")
    result = apply(clip, f"{family}.shift fill=9 --tile 2", axes="tyx", by=table)
    close(result[1], apply(clip[1], f"{family}.shift by=[0.5,-1.25] fill=9"))
    assert "by" in refusal(noise(4, 10, 12), f"{family}.shift", axes="tyx", by=table)


def test_a_reference_of_another_size_is_refused():
    assert "reference" in refusal(
        noise(8, 8), "sinc.register", reference=noise(8, 9), suffix=".npz"
    )


def test_the_stabilising_pipeline_removes_shake_and_keeps_panning(tmp_path):
    luma = frames_at(np.outer(np.arange(60), [0, 0.3]) + 2 * noise(60, 2)).clip(0, 255)
    clip = write_y4m(tmp_path / "in.y4m", [(y, y[::2, ::2], y[::2, ::2]) for y in luma])
    sigloom("run", PIPELINES / "stabilize.yaml", f"input={clip}", f"output={tmp_path / 'out.y4m'}")
    steps = measured(register(tmp_path / "out.y4m", "against=previous"))[16:-16]
    close(steps, np.tile([0, 0.3], (28, 1)), 0.12)


def test_requests_that_would_do_nothing_are_refused(tmp_path):
    options = {"axes": "tyx", "reference": noise(8, 8), "suffix": ".npz"}
    assert "give one" in refusal(noise(3, 8, 8), "sinc.register against=previous", **options)
    (tmp_path / "a.csv").write_text("dy,dx\n0,0\n1,2\n")
    assert "z, y or x" in refusal(tmp_path / "a.csv", "sinc.jitter", suffix=".npz")
