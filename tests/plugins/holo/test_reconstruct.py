"""Propagation and reconstruction against Gaussian beams and NumPy."""

import numpy as np
import pytest
from holo_optics import (
    OPTICS,
    PITCH,
    WAVELENGTH,
    angular_spectrum,
    beam,
    brightest,
    distance_for,
    fresnel_magnitude,
    noise,
    positions,
)

from harness import apply, apply_reporting, refusal, relative_error, sigloom

PROPAGATE, RECONSTRUCT = f"holo.propagate {OPTICS}", f"holo.reconstruct {OPTICS}"
SHAPE = (255, 320)


def run(field, step, **parameters):
    """The result, and the step's report."""
    result, outcome = apply_reporting(field, step, **parameters)
    return result, outcome.step(step.split()[0])


@pytest.mark.parametrize("focus", [0.37, 0.66, 1.37, -1.37])
@pytest.mark.parametrize("method, tolerance", [("fourier", 1e-10), ("convolution", 1e-12)])
def test_a_gaussian_spreads_as_a_beam_does(focus, method, tolerance):
    distance = distance_for(focus, 320)
    waist = np.sqrt(WAVELENGTH * abs(distance) / np.pi)
    center = (waist / 2, -waist / 3)
    field, step = run(
        beam(SHAPE, waist, center=center), PROPAGATE, method=method, distance=distance
    )
    spacing = (
        WAVELENGTH * abs(distance) / (np.array(SHAPE) * PITCH) if method == "fourier" else PITCH
    )
    assert np.allclose(step["results"]["spacing"], spacing, rtol=1e-12, atol=0)
    assert relative_error(field, beam(SHAPE, waist, distance, spacing, center)) < tolerance


@pytest.mark.parametrize("method", ["fourier", "convolution"])
def test_the_output_grid_can_be_chosen(method):
    distance, center = distance_for(1.2, 320), np.array([3e-5, -2e-5])
    options = dict(
        method=method, distance=distance, spacing="[3um,3.3um]", size=[91, 80], center=center
    )
    field = apply(beam(SHAPE, 1e-4, -distance), PROPAGATE, **options)
    assert relative_error(field, beam((91, 80), 1e-4, 0, (3e-6, 3.3e-6), -center)) < 1e-10


def test_fraunhofer_gives_the_far_field():
    field, step = run(beam((63, 64), 3e-5), PROPAGATE, method="fraunhofer", distance=100)
    assert relative_error(field, beam((63, 64), 3e-5, 100, step["results"]["spacing"])) < 1e-4


@pytest.mark.parametrize("shape", [(129, 255), (1, 7), (64, 96)])
@pytest.mark.parametrize("kind, tolerance", [(np.float64, 1e-12), (np.float32, 1e-6)])
def test_angular_spectrum_is_numpys_with_evanescent_waves_cut(shape, kind, tolerance):
    step = "holo.propagate method=angular wavelength=660nm index=1.33 pitch=0.2um distance=-3um"
    expected = angular_spectrum(noise(*shape), -3e-6, 660e-9 / 1.33, 2e-7)
    assert relative_error(apply(noise(*shape).astype(kind), step), expected) < tolerance


@pytest.mark.parametrize("focus", [1.3, -4])
def test_kirchhoff_is_the_exact_angular_spectrum(focus):
    distance = focus * 128e-12 / WAVELENGTH
    waist = np.sqrt(WAVELENGTH * abs(distance) / np.pi)
    expected = angular_spectrum(beam((512, 512), waist, 0, 1e-6), distance, pitch=1e-6)
    step = "holo.propagate method=kirchhoff wavelength=632.8nm pitch=1um size=[100,131]"
    field = apply(beam((127, 128), waist, 0, 1e-6), step, distance=distance)
    assert relative_error(field, expected[206:306, 191:322]) < 1e-10


def test_padding_lets_light_leave_the_frame():
    distance = distance_for(3, 64)
    field, expected = (beam((64, 64), 2.5e-5, z, center=(0, 6e-5)) for z in (0, distance))
    step = f"{PROPAGATE} method=convolution distance={distance}"
    assert relative_error(apply(field, step), expected) > 0.03
    assert relative_error(apply(field, step, border="constant"), expected) < 0.003


@pytest.mark.parametrize("sign", [1, -1])
def test_the_fourier_method_is_a_chirp_and_a_forward_dft_at_either_sign(sign):
    hologram, distance = 100 + noise(65, 96), sign * distance_for(2.37, 96)
    field = apply(hologram, RECONSTRUCT, distance=distance)
    assert relative_error(np.abs(field), fresnel_magnitude(hologram, distance)) < 1e-12


@pytest.mark.parametrize(
    "focus, method, border",
    [
        (0, "angular", "periodic"),
        (0.6, "angular", "periodic"),
        (0.8, "angular", "constant"),
        (1.1, "fourier", None),
    ],
)
def test_auto_goes_by_focus_along_both_axes_and_says_so(focus, method, border):
    _, step = run(noise(64, 96), RECONSTRUCT, distance=distance_for(focus, 96))
    assert (step["results"]["method"], step["results"].get("border")) == (method, border)
    assert np.allclose(step["results"]["mu_squared"], [1.5 * focus, focus]) and not step["warnings"]


@pytest.mark.parametrize(
    "method, focus, bound",
    [
        ("angular", 1.5, "up to 2.52845mm"),
        ("convolution", 3, "up to 2.52845mm"),
        ("fourier", 0.5, "from 2.52845mm"),
        ("kirchhoff", 0.3, "from 2.52845mm"),
        ("fraunhofer", 2, "from 161.82mm"),
    ],
)
def test_a_method_outside_its_range_warns_with_the_range(method, focus, bound):
    _, step = run(noise(64, 64), RECONSTRUCT, method=method, distance=distance_for(focus, 64))
    assert bound in step["warnings"][0]


def point_wave(count, focus, column):
    """The light of a point that the samples can hold."""
    distance = distance_for(focus, count)
    return angular_spectrum(
        beam((count, count), 1.3 * PITCH, center=(0, column * PITCH)), -distance
    )


def test_masking_removes_the_ghost_of_a_point_outside_the_field():
    step = f"{RECONSTRUCT} method=fourier distance={distance_for(0.33, 256)}"
    outside, inside = point_wave(256, 0.33, 84), point_wave(256, 0.33, 0)
    assert np.abs(apply(outside, step)).max() > 0.9
    assert np.abs(apply(outside, step, aliasing="mask")).max() < 0.01
    assert np.abs(apply(inside, step, aliasing="mask")).max() > 0.9


def test_fragments_reconstruct_the_whole_width_below_focus_one():
    distance = distance_for(0.33, 256)
    spots = sum(
        beam((255, 256), 3 * PITCH, center=(y * PITCH, x * PITCH))
        for y, x in [(0, 84), (-70, -31), (9, 0)]
    )
    hologram = angular_spectrum(spots, -distance)
    field, step = run(
        hologram, RECONSTRUCT, method="fourier", aliasing="fragments", distance=distance
    )
    assert relative_error(field, spots) < 2e-3 and not step["warnings"]


@pytest.mark.parametrize("method, focus", [("angular", 0.5), ("kirchhoff", 2), ("fourier", 8)])
def test_the_sensor_response_is_divided_out(method, focus):
    distance = distance_for(focus, 64)
    y, x = positions((64, 64))
    wave = beam((64, 64), 5e-5) * np.exp(2j * np.pi * (0.2 * x - 0.15 * y) / PITCH)
    blur = np.sinc(0.8 * np.fft.fftfreq(64))
    sensed = np.fft.ifft2(np.fft.fft2(wave) * blur * blur[:, None])
    step = f"{RECONSTRUCT} method={method} distance={distance}"
    ideal = apply(wave, step)
    assert relative_error(apply(sensed, step), ideal) > 0.05
    assert relative_error(apply(sensed, step, fill_factor=0.8), ideal) < (
        0.01 if method == "fourier" else 1e-12
    )


@pytest.mark.parametrize("method, focus", [("angular", 0.5), ("fourier", 3)])
def test_the_high_pass_removes_uneven_light_and_keeps_fringes(method, focus):
    fringes = np.cos(2 * np.pi * 0.25 * np.arange(128)) * np.ones((128, 1))
    light = 10 + 5 * np.cos(2 * np.pi * np.arange(128) / 128)[:, None]
    step = f"{RECONSTRUCT} method={method} distance={distance_for(focus, 128)}"
    expected = apply(fringes, step, zero_order="keep")
    assert relative_error(apply(fringes + 10, step), expected) < 1e-12
    assert relative_error(apply(fringes + light, step), expected) > 1
    assert relative_error(apply(fringes + light, step, zero_order="highpass"), expected) < 0.1


def test_three_wavelengths_line_up():
    wavelengths, distance, center = [633e-9, 532e-9, 457e-9], 0.012, (1e-4, -1.4e-4)
    waves = np.stack([beam((160, 160), 4e-5, -distance, PITCH, center, w) for w in wavelengths], -1)
    step = "holo.reconstruct pitch=5um"
    field, report = run(waves, step, axes="yxc", wavelength=wavelengths, distance=distance)
    expected = beam((160, 160), 4e-5, 0, report["results"]["spacing"], center)
    assert relative_error(field, np.stack([expected] * 3, -1)) < 0.01
    assert len({brightest(field[..., channel]) for channel in range(3)}) == 1


@pytest.mark.parametrize("options", ["", "--tile 2", "--threads 1", "--oracle"])
@pytest.mark.parametrize(
    "axes, shape", [("yx", (33, 40)), ("tyx", (5, 33, 40)), ("zyx", (5, 33, 40))]
)
def test_a_range_gives_a_focus_stack_of_each_frame(axes, shape, options):
    stack = apply(noise(*shape), f"{PROPAGATE} distance=-0.2mm:0.5mm:0.1mm {options}", axes=axes)
    expected = np.stack([angular_spectrum(noise(*shape), k * 1e-4) for k in range(-2, 5)], -3)
    assert relative_error(stack, expected) < 1e-10


@pytest.mark.parametrize("method, focus", [("angular", 0.5), ("fourier", 2), ("kirchhoff", 2)])
def test_a_clip_equals_its_frames_on_any_number_of_threads(method, focus):
    clip = noise(3, 150, 161).astype(np.float32)
    step = f"{RECONSTRUCT} method={method} distance={distance_for(focus, 161)}"
    result = apply(clip, f"{step} --threads 3", axes="tyx")
    assert np.array_equal(result, apply(clip, f"{step} --threads 1", axes="tyx"))
    assert np.array_equal(result[2], apply(clip[2], step))


def test_a_stack_by_the_fourier_method_keeps_one_pitch():
    distances = [distance_for(focus, 128) for focus in (1.2, 1.5)]
    stack, step = run(beam((128, 128), 4e-5), PROPAGATE, distance=distances)
    for plane, distance in zip(stack, distances, strict=True):
        assert relative_error(plane, beam((128, 128), 4e-5, distance, 1.2 * PITCH)) < 1e-10


def test_the_result_carries_its_pitch_through_a_file(tmp_path):
    distance = distance_for(2, 128)
    given, saved, back = tmp_path / "given.npy", tmp_path / "saved.npz", tmp_path / "back.npy"
    np.save(given, noise(128, 128))
    sigloom("apply", given, saved, *PROPAGATE.split(), f"distance={distance}")
    step = "holo.propagate wavelength=632.8nm method=fourier"
    sigloom("apply", saved, back, *step.split(), f"distance={-distance}")
    assert relative_error(np.load(back), noise(128, 128)) < 1e-11


@pytest.mark.parametrize(
    "words, message",
    [
        ("wavelength=632.8 pitch=5um distance=1m", "did you mean 632.8nm?"),
        ("wavelength=0.6328 pitch=5um distance=1m", "did you mean 0.6328um?"),
        ("wavelength=632.8nm pitch=6.8 distance=1m", "did you mean 6.8um?"),
        ("wavelength=632.8nm distance=1m", "pitch=6.8um"),
        ("wavelength=[633nm,532nm] pitch=5um distance=1m", "one for each channel"),
        (f"{OPTICS} distance=0 method=fourier", "method=angular"),
        (f"{OPTICS} distance=1m aliasing=mask", "method=fourier"),
        (f"{OPTICS} distance=1m method=kirchhoff spacing=3um", "keeps the pitch"),
    ],
)
def test_mistakes_are_refused_with_a_remedy(words, message):
    assert message in refusal(noise(8, 8), f"holo.reconstruct {words}")


@pytest.mark.parametrize("distance", ["1mm", "[1mm,2mm]"])
def test_a_sample_that_is_not_finite_is_refused(distance):
    hologram = noise(8, 8)
    hologram[3, 5] = np.inf
    assert "repair" in refusal(hologram, RECONSTRUCT, distance=distance, status=1)
