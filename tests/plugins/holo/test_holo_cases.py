"""What every op must get right: tiny sizes, tiles, values that are not finite, stray options."""

import numpy as np
import pytest

from harness import apply, apply_reporting, refusal, relative_error

OPTICS = "wavelength=532nm pitch=5um distance=1mm"
FRAME_OPS = [
    f"reconstruct {OPTICS}",
    f"propagate {OPTICS} method=kirchhoff",
    f"record {OPTICS} kind=offaxis diffuse=true",
    "sideband",
    "autofocus wavelength=532nm pitch=5um distance=[1mm,2mm] window=2 planes=4",
    "flatten",
    "unwrap",
    "unwrap method=least_squares",
]


def noise(*shape):
    return np.random.default_rng(0).random(shape)


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (2, 1), (129, 255)])
@pytest.mark.parametrize("method", ["angular", "convolution", "fourier", "fraunhofer"])
def test_odd_sizes_are_carried_there_and_back(method, shape):
    field = noise(*shape)
    there = f"holo.propagate {OPTICS} method={method}"
    back = f"holo.propagate wavelength=532nm distance=-1mm method={method}"
    if method == "fraunhofer":  # it drops the chirp of the plane that it leaves
        assert np.sum(abs(apply(field, f"{there} {back}")) ** 2) == pytest.approx(np.sum(field**2))
    else:
        assert relative_error(apply(field, f"{there} {back}"), field) < 1e-9


@pytest.mark.parametrize("step", [*FRAME_OPS, "phase_shift exposures=3"])
def test_tiles_and_threads_change_neither_estimates_nor_samples(step):
    clip, name = noise(9, 41, 29), f"holo.{step.split()[0]}"
    whole, report = apply_reporting(clip, f"holo.{step} --threads 1", axes="tyx")
    for options in ("--tile 2 --threads 3", "--tile 13"):
        tiled, outcome = apply_reporting(clip, f"holo.{step} {options}", axes="tyx")
        assert np.array_equal(tiled, whole) and outcome.results(name) == report.results(name)


@pytest.mark.parametrize("frame", [0, 1])
@pytest.mark.parametrize("step", FRAME_OPS)
def test_nan_in_any_frame_is_refused_with_its_position(step, frame):
    clip = noise(2, 12, 13)
    clip[frame, 2, 5] = np.nan
    assert "y=2, x=5" in refusal(clip, f"holo.{step}", axes="tyx", status=1)


def test_phase_shifting_keeps_nan_at_its_pixel():
    exposures = noise(4, 5, 6)
    exposures[1, 2, 3] = np.nan
    assert np.argwhere(np.isnan(apply(exposures, "holo.phase_shift"))).tolist() == [[2, 3]]


@pytest.mark.parametrize("step", [step for step in FRAME_OPS if step != "sideband"])
def test_a_blank_frame_stays_finite(step):
    assert np.isfinite(apply(np.zeros((12, 13)), f"holo.{step}")).all()


def test_the_one_sideband_of_a_complex_frame_is_found_on_either_side():
    y, x = np.indices((64, 48))
    wave = 2 * np.exp(2j * np.pi * (-16 * y / 64 + 9 * x / 48))
    assert relative_error(apply(wave, "holo.sideband"), np.full(wave.shape, 2)) < 1e-9


@pytest.mark.parametrize(
    "step, cause",
    [
        ("sideband center=[0,0]", "'radius'"),
        ("sideband center=[8,8]", "twin"),
        (f"propagate {OPTICS} method=kirchhoff border=periodic", "no periodic border"),
        (f"record {OPTICS} reference=1e30", "'reference'"),
    ],
)
def test_options_that_cannot_work_are_refused(step, cause):
    assert cause in refusal(noise(16, 16), f"holo.{step}")


@pytest.mark.parametrize("kind, stray", [("setup", "'curvature'"), ("frincd", "'wavelength'")])
def test_psf_refuses_the_options_of_another_kind(kind, stray):
    assert stray in refusal(None, f"holo.psf size=8 {OPTICS} curvature=1 kind={kind}")
