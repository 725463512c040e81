"""Simulated holograms, and the ways of getting the field back from them."""

import numpy as np
import pytest
import skimage.restoration
from holo_optics import OPTICS, PITCH, angular_spectrum, beam, distance_for, noise, piston

from harness import apply, apply_reporting, refusal, relative_error, sigloom

RECORD, RECONSTRUCT = f"holo.record {OPTICS}", f"holo.reconstruct {OPTICS}"


def complex_noise(*shape):
    real, imaginary = noise(2, *shape)
    return real + 1j * imaginary


def exposures(wave, degrees):
    return np.stack([np.abs(wave + 2 * np.exp(1j * np.radians(angle))) ** 2 for angle in degrees])


def bump(shape, height):
    y, x = np.indices(shape)
    return height * np.exp(
        -((y - 0.55 * shape[0]) ** 2 + (x - 0.45 * shape[1]) ** 2) / (min(shape) / 5) ** 2
    )


def test_a_hologram_is_the_intensity_of_object_and_reference_waves():
    scene, (y, x) = complex_noise(33, 48), np.indices((33, 48))
    wave, step = angular_spectrum(scene, -1e-3), f"{RECORD} distance=1mm reference=2"
    assert relative_error(apply(scene, step), np.abs(wave + 2 * piston(-1e-3)) ** 2) < 1e-12
    expected = np.abs(wave + 2 * np.exp(-2j * np.pi * (0.1 * y + 0.3 * x))) ** 2
    assert relative_error(apply(scene, step, kind="offaxis", carrier=[0.1, 0.3]), expected) < 1e-12
    result = apply(scene, step, kind="phase_shift", exposures=3)
    assert relative_error(result, exposures(wave, [0, 120, 240])) < 1e-12


def test_pixels_average_the_fringes_over_their_sensitive_part():
    step = f"{RECORD} distance=0 reference=1 kind=offaxis carrier=[0,0.25] fill_factor=0.8"
    x = np.arange(16)[:, None] + 0.8 * (np.arange(1000) - 499.5) / 1000
    expected = (2 + 2 * np.cos(np.pi * x / 2)).mean(axis=1) * np.ones((4, 1))
    assert relative_error(apply(np.ones((4, 16)), step), expected) < 1e-6


@pytest.mark.parametrize(
    "degrees", [[0, 120, 240], [0, 90, 180, 270], [10, 75, 200], [0, 90, 180, 270, 360]]
)
def test_phase_shifting_recovers_the_wave(degrees):
    wave = complex_noise(17, 20)
    options = {} if degrees[1] * len(degrees) == 360 else {"angles": degrees}
    assert (
        relative_error(apply(exposures(wave, degrees), "holo.phase_shift", **options), 2 * wave)
        < 1e-14
    )


@pytest.mark.parametrize("tile", ["", "--tile 2"])
def test_groups_of_exposures_give_a_clip(tile):
    waves = complex_noise(5, 9, 12)
    clip = np.concatenate([exposures(wave, [0, 120, 240]) for wave in waves])
    result = apply(clip, f"holo.phase_shift exposures=3 {tile}", axes="tyx")
    assert relative_error(result, 2 * waves) < 1e-14


@pytest.mark.parametrize("method, focus", [("auto", 0.4), ("auto", 2.37), ("fraunhofer", 100)])
@pytest.mark.parametrize("shape", [(45, 64), (3, 45, 64)])
def test_an_object_returns_from_its_phase_shifted_hologram(method, focus, shape):
    scene, where = complex_noise(*shape), f"method={method} distance={distance_for(focus, 64)}"
    steps = f"{RECORD} {where} kind=phase_shift reference=1 holo.phase_shift {RECONSTRUCT} {where}"
    assert relative_error(apply(scene, steps), scene) < 1e-11


@pytest.mark.parametrize("option", ["exposures: 2", "angles: [0, 180]", "angles: [0, 90, 360]"])
def test_check_refuses_fewer_than_three_exposures(tmp_path, option):
    pipeline = tmp_path / "pipeline.yaml"
    pipeline.write_text(
        "version: 1\nparams:\n  input:\nsteps:\n  - op: read\n    path: ${input}\n"
        f"  - {{op: holo.phase_shift, {option}}}\n"
    )
    assert "at least three exposures" in sigloom("check", pipeline, status=2).stderr


def test_too_few_frames_are_refused():
    assert "at least three exposures" in refusal(noise(2, 8, 8), "holo.phase_shift")
    assert "at least three exposures" in refusal(noise(8, 8), "holo.phase_shift")
    assert "whole groups" in refusal(noise(7, 8, 8), "holo.phase_shift exposures=3")


def test_only_a_diffuse_object_speckles():
    scene = np.pad(np.ones((48, 48)), 40)
    where = f"distance={distance_for(1.2, 128)} method=fourier"
    record = f"{RECORD} {where} kind=phase_shift reference=1"
    recover = f"holo.phase_shift crop size=[64,64] {RECONSTRUCT} {where} spacing=6um size=128"

    def contrast(options):
        field = apply(scene, f"{record} {options} {recover}")
        intensity = np.abs(field[48:80, 48:80]) ** 2
        return intensity.std() / intensity.mean()

    assert contrast("") < 0.3 and 0.8 < contrast("diffuse=true") < 1.2


def test_a_rough_surface_follows_the_seed_and_changes_with_each_frame():
    clip, step = np.ones((3, 16, 16)), f"{RECORD} distance=0.1mm diffuse=true"
    first = apply(clip, step, seed=1)
    assert np.array_equal(first, apply(clip, f"{step} --tile 1 --threads 1", seed=1))
    assert not np.allclose(first, apply(clip, step, seed=2)) and not np.allclose(first[0], first[1])


@pytest.mark.parametrize("shape", [(96, 64), (95, 131)])
@pytest.mark.parametrize("carrier", [(0.25, 0.25), (0.213, -0.307), (0, 0.33)])
def test_a_phase_bump_is_recovered_with_no_manual_sideband(shape, carrier):
    phase, (y, x) = bump(shape, 2), np.indices(shape)
    hologram = (
        np.abs(np.exp(1j * phase) + np.exp(-2j * np.pi * (carrier[0] * y + carrier[1] * x))) ** 2
    )
    result, outcome = apply_reporting(hologram, "holo.sideband holo.unwrap")
    assert np.allclose(
        outcome.results("holo.sideband")["center"], np.multiply(carrier, shape), atol=0.05
    )
    assert np.std((result - phase)[6:-6, 6:-6]) < 0.05


def test_the_sideband_of_a_diffuse_object_is_found_by_its_centroid():
    (y, x), (fy, fx) = np.indices((200, 240)), np.ix_(np.fft.fftfreq(200), np.fft.fftfreq(240))
    wave = np.fft.ifft2(complex_noise(200, 240) * (fy**2 + fx**2 < 0.07**2))
    hologram = np.abs(wave / wave.std() + np.exp(-2j * np.pi * (0.2 * y - 0.26 * x))) ** 2
    _, outcome = apply_reporting(hologram, "holo.sideband")
    assert np.allclose(outcome.results("holo.sideband")["center"], [40, -62.4], atol=1.5)


def test_a_given_sideband_is_cut_out_and_its_twin_is_the_conjugate():
    hologram, (fy, fx) = noise(40, 50), np.ix_(np.fft.fftfreq(40), np.fft.fftfreq(50))
    expected = np.fft.ifft2(
        np.roll(np.fft.fft2(hologram), (-9, 14), (0, 1)) * (fy**2 + fx**2 < 0.111**2)
    )
    step = "holo.sideband center=[9,-14] radius=0.111"
    assert relative_error(apply(hologram, step), expected) < 1e-13
    assert relative_error(apply(hologram, step, twin=True), expected.conj()) < 1e-13


def test_a_frame_without_fringes_is_refused():
    assert "no fringes" in refusal(np.ones((16, 16)), "holo.sideband", status=1)


@pytest.mark.parametrize("method", ["reliability", "least_squares"])
@pytest.mark.parametrize("shape", [(96, 131), (1, 200)])
def test_unwrapping_restores_a_smooth_phase(method, shape):
    phase = bump((96, shape[1]), 25)[52 : 52 + 1] if shape[0] == 1 else bump(shape, 25)
    phase = phase - phase.mean() + 0.4
    for given in (np.exp(1j * phase), np.angle(np.exp(1j * phase))):
        assert relative_error(apply(given, "holo.unwrap", method=method), phase) < 1e-12


def test_a_patch_of_noise_does_not_spread_and_the_rest_agrees_with_scikit_image():
    field = np.exp(1j * (bump((128, 150), 30) + 0.3 * noise(128, 150)))
    field[40:60, 50:70] = complex_noise(20, 20)
    result = apply(field, "holo.unwrap")
    assert np.allclose(np.exp(1j * result), field / np.abs(field))
    difference = result - skimage.restoration.unwrap_phase(np.angle(field))
    difference[37:63, 47:73] = difference[0, 0]
    assert np.mean(np.abs(difference - difference[0, 0]) > 1e-9) < 1e-3


@pytest.mark.parametrize("measure", ["gradient", "peak", "contrast"])
@pytest.mark.parametrize("focus", [0.43, 2.37])
def test_autofocus_finds_a_spot_and_gives_its_curve(tmp_path, measure, focus):
    distance = distance_for(focus, 256)
    wave = beam((256, 256), 2 * PITCH * max(1, focus), -distance)
    ends = [0.6 * distance, 1.5 * distance]
    step = f"holo.autofocus {OPTICS} measure={measure} curve={tmp_path / 'curve.npz'} planes=11"
    field, outcome = apply_reporting(wave, step, distance=ends)
    found = outcome.results("holo.autofocus")["distance"]
    assert found == pytest.approx(distance, rel=0.05)
    assert relative_error(np.abs(field), np.abs(apply(wave, RECONSTRUCT, distance=found))) < 1e-6
    curve = np.load(tmp_path / "curve.npz")
    assert np.allclose(curve["distance"], np.linspace(*ends, 11)) and curve[
        "sharpness"
    ].argmax() in (4, 5)


def test_autofocus_finds_a_phase_object_by_its_flat_magnitude():
    wave = angular_spectrum(np.exp(1j * bump((64, 64), 3)), -1.3e-3)
    _, outcome = apply_reporting(
        wave, f"holo.autofocus {OPTICS} measure=flatness distance=[-2mm,2mm]"
    )
    assert outcome.results("holo.autofocus")["distance"] == pytest.approx(1.3e-3, rel=0.01)


def test_autofocus_warns_when_the_focus_lies_beyond_the_range():
    wave = beam((64, 64), 3 * PITCH, -2e-3)
    _, outcome = apply_reporting(wave, f"holo.autofocus {OPTICS} distance=[0.5mm,1mm]")
    assert "end of the range" in outcome.step("holo.autofocus")["warnings"][0]
    assert "ends of the search" in refusal(wave, f"holo.autofocus {OPTICS} distance=1mm")
