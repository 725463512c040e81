"""From a microscope's frames to level phase maps, and the search for particles."""

import numpy as np
import pytest
import tifffile
from holo_optics import OPTICS, PITCH, WAVELENGTH, angular_spectrum, positions

from harness import apply, apply_reporting, data, refusal, relative_error, sigloom
from microscope import cells, curved_reference, expose

SHAPE = (192, 224)
Y, X = np.indices(SHAPE)
INNER = np.s_[..., 8:-8, 8:-8]


def rms(values):
    return np.sqrt(np.mean(values**2))


def phase_map(source, *words):
    if isinstance(source, np.ndarray):
        np.save("frame.npy", source)
        source = "frame.npy"
    outcome = sigloom("run", "holo-microscope", f"input={source}", *OPTICS.split(), *words)
    return tifffile.imread("phase.tif"), outcome.stderr


@pytest.mark.parametrize(
    "seed, count, radius, sag", [(0, 3, 20, 15), (1, 14, 18, -12), (2, 1, 75, 8), (3, 2, 30, 0)]
)
def test_a_curved_reference_is_fitted_around_the_cells(seed, count, radius, sag):
    rng = np.random.default_rng(seed)
    truth = cells(SHAPE, rng, count, radius)
    phase, warnings = phase_map(expose(truth + curved_reference(SHAPE, rng, sag), rng))
    assert rms((phase - truth)[INNER]) < 0.1 and "warning" not in warnings


@pytest.mark.parametrize("count", [1, 3])
def test_a_reference_hologram_takes_out_what_no_polynomial_fits(count):
    rng = np.random.default_rng(0)
    truth = cells(SHAPE, rng, 3, 25)
    optics = curved_reference(SHAPE, rng, 8) + 2 * np.sin(Y / 14) * np.cos(X / 17)
    np.save("empty.npy", np.squeeze([expose(optics + 2.1 * drift, rng) for drift in range(count)]))
    frame = expose(truth + optics + 1, rng)
    assert rms((phase_map(frame, "reference=empty.npy")[0] - truth)[INNER]) < 0.1
    assert rms((phase_map(frame)[0] - truth)[INNER]) > 0.5
    assert "same size" in refusal(frame[1:], "holo.sideband reference=empty.npy")


def test_a_higher_degree_and_a_mask_level_a_field():
    v, u = Y / 96 - 1, X / 112 - 1
    plateau = np.hypot(v, u) < 1.02  # most of the frame, and as flat as the background
    aberrations = 9 * u * u - 4 * v + 1.5 * (u * u + v * v) ** 2 + 0.8 * u**3
    flat = apply(np.exp(1j * aberrations), "holo.flatten degree=4")
    assert rms(np.angle(flat)) < 0.01
    field = (2 + u) * np.exp(1j * (9 * u * u - 4 * v + 1.3 * plateau))
    flat = apply(field, "holo.flatten", mask=np.uint8(~plateau))
    assert relative_error(flat, (2 + u) * np.exp(1.3j * plateau)) < 0.02


def test_a_phase_without_a_background_draws_a_warning():
    rough = np.random.default_rng(0).uniform(-np.pi, np.pi, SHAPE)
    assert "may not be level" in apply_reporting(rough, "holo.flatten")[1].stderr


@pytest.mark.parametrize(
    "name, corners",
    [
        ("fly_curved_reference.png", [np.s_[20:250, 650:1000], np.s_[850:1000, 20:200]]),
        (
            "cell_with_reference.npz",
            [
                np.s_[5:25, 5:45],
                np.s_[5:25, 165:205],
                np.s_[175:195, 5:45],
                np.s_[175:195, 175:205],
            ],
        ),
    ],
)
def test_real_holograms_come_out_level(name, corners):
    phase = phase_map(data(f"holograms/{name}"))[0]
    assert all(rms(phase[corner]) < 0.5 for corner in corners) and np.ptp(phase) > 2


def test_magnification_puts_all_lengths_at_the_sample():
    field = np.exp(1j * cells(SHAPE, np.random.default_rng(0), 3, 20))
    steps = f"holo.reconstruct {OPTICS} magnification=8 distance=20um method=angular"
    result, outcome = apply_reporting(field, steps)
    assert relative_error(result, angular_spectrum(field, 20e-6, pitch=PITCH / 8)) < 1e-9
    assert outcome.results("holo.reconstruct")["spacing"] == pytest.approx([PITCH / 8] * 2)


def test_a_point_source_gives_the_object_at_its_own_scale():
    """A Gaussian spot 1.5 mm before the sensor, lit from 4.5 mm, by Fresnel's integral."""
    waist, near, far = 8e-6, 3e-3, 1.5e-3
    inside = np.linspace(-6, 6, 2001) * waist
    wave = np.exp(-((inside / waist) ** 2) + 1j * np.pi * inside**2 / (WAVELENGTH * near))
    at = positions((1, 128))[1].T
    line = np.exp(1j * np.pi * (at - inside) ** 2 / (WAVELENGTH * far)) @ wave
    line *= np.exp(-1j * np.pi * at[:, 0] ** 2 / (WAVELENGTH * (near + far)))
    steps = f"holo.autofocus {OPTICS} source=4.5mm distance=[-2mm,-1mm] window=1 measure=peak"
    field, outcome = apply_reporting(np.outer(line, line), steps)
    results = outcome.results("holo.autofocus")
    assert (results["distance"], results["magnification"]) == pytest.approx((-far, 1.5), rel=0.01)
    spot = np.exp(-sum(p**2 for p in positions(field.shape, results["spacing"])) / waist**2)
    assert relative_error(np.abs(field) / np.abs(field).max(), spot) < 0.02
    assert "less than 'source'" in refusal(
        field, f"holo.reconstruct {OPTICS} source=1mm distance=2mm"
    )


@pytest.mark.parametrize("radius, transmission", [(2, 0), (15, 0), (7, 0.5), (7, np.exp(0.8j))])
def test_autofocus_finds_in_line_particles(radius, transmission):
    scene = np.where(
        (np.hypot(Y - 80.3, X - 120) < radius) | (np.hypot(Y - 130, X - 61.6) < radius),
        transmission,
        1,
    )
    frame = np.abs(angular_spectrum(scene, -3.3e-3)) ** 2
    frame += np.random.default_rng(0).normal(0, 0.02, SHAPE)
    outcome = apply_reporting(frame, f"holo.autofocus {OPTICS} distance=[1mm,7mm]")[1]
    assert outcome.results("holo.autofocus")["distance"] == pytest.approx(3.3e-3, rel=0.02)
    assert "warning" not in outcome.stderr


@pytest.mark.parametrize("kind", [float, complex])
def test_autofocus_warns_when_nothing_comes_into_focus(kind):
    noise = np.random.default_rng(1).normal(size=SHAPE).astype(kind)
    assert (
        "warning" in apply_reporting(noise, f"holo.autofocus {OPTICS} distance=[1mm,7mm]")[1].stderr
    )


@pytest.mark.parametrize("method", ["reliability", "least_squares"])
def test_unwrapping_goes_round_what_the_mask_leaves_out(method):
    truth = 0.4 * X + 0.002 * (Y - 90) ** 2
    mask = (np.abs(X - 100) > 12) | (Y < 20)
    misleading = np.where(mask, truth, 0.4 * 88 + 0.002 * (Y - 90) ** 2 + 0.14 * (X - 88))
    phase = apply(np.exp(1j * misleading), "holo.unwrap", method=method, mask=np.uint8(mask))
    assert np.ptp((phase - truth)[mask]) < 1e-3 and not phase[~mask].any()


@pytest.mark.parametrize("options", ["", "--tile 3", "--oracle", "--memory 16M"])
def test_a_clip_has_no_jumps_in_time(options):
    truth = 0.3 * X[:40, :48] - 7 + 0.9 * np.arange(30)[:, None, None]
    clip, mask = np.exp(1j * truth), np.uint8(Y[:40, :48] > 3)
    phase = apply(clip, f"{options} holo.unwrap", mask=mask)
    assert np.abs(phase - truth)[:, 4:].max() < 1e-9
    assert np.abs(apply(clip, "holo.unwrap continuous=false").mean((1, 2))).max() <= np.pi


@pytest.mark.parametrize("name", ["one.tif", "pages.tif", "file*.tif"])
def test_the_in_line_pipeline_takes_one_background_or_many(name):
    rng = np.random.default_rng(0)
    frame, backgrounds = rng.uniform(50, 90, (32, 40)), rng.uniform(60, 80, (5, 32, 40))
    np.save("frame.npy", frame)
    tifffile.imwrite("one.tif", backgrounds.mean(0))
    tifffile.imwrite("pages.tif", backgrounds)
    for index, background in enumerate(backgrounds):
        tifffile.imwrite(f"file{index}.tif", background)
    sigloom(
        "run",
        "holo-inline",
        "input=frame.npy",
        f"backgrounds={name}",
        "distance=1mm",
        *OPTICS.split(),
    )
    expected = np.abs(angular_spectrum(frame / backgrounds.mean(0) - 1, 1e-3))
    assert relative_error(tifffile.imread("scattered.tif"), expected) < 1e-6


@pytest.mark.parametrize("shifts", [[0, 90, 180], [0, 70, 140, 210], [0, 90, 180, 270, 360]])
def test_steps_that_do_not_fit_the_exposures_draw_a_warning(shifts):
    truth, rng = 0.21 * X + 0.002 * Y**2, np.random.default_rng(0)
    np.save("steps.npy", [expose(truth - np.radians(shift), rng) for shift in shifts])
    words = ["run", "holo-phase-shift", "input=steps.npy", "distance=0", *OPTICS.split()]
    assert "do not fit" in sigloom(*words).stderr
    assert "warning" not in sigloom(*words, f"angles={shifts}").stderr
    assert rms(np.angle(np.exp(1j * (tifffile.imread("phase.tif") - truth)))) < 0.06


def test_the_two_dimensional_point_spread_function_is_a_reconstructed_point():
    distance, place = 20e-3, (30e-6, -55e-6)
    y, x = positions((24, 40), (6e-6, 5e-6))
    wave = np.exp(
        -1j * np.pi * ((y - place[0]) ** 2 + (x - place[1]) ** 2) / (WAVELENGTH * distance)
    )
    optics = f"wavelength={WAVELENGTH} pitch=[6um,5um] distance={distance}"
    words = f"holo.psf {optics} size=[24,40] position=[30um,-55um] oversampling=3 extent=40"
    sigloom("apply", "none", "none", *words.split(), "picture=psf.npy")
    expected = np.abs(
        np.fft.fftshift(
            np.fft.fft2(
                wave * np.exp(1j * np.pi * (y * y + x * x) / (WAVELENGTH * distance)), (72, 120)
            )
        )
    )
    assert relative_error(np.abs(np.load("psf.npy")), expected / wave.size) < 1e-9
