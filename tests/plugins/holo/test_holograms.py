"""Optically recorded holograms, and the ready pipelines."""

import numpy as np
import pytest
import tifffile
from holo_optics import OPTICS, angular_spectrum, brightest, distance_for, fresnel_magnitude, noise
from PIL import Image

from harness import PIPELINES, apply, apply_reporting, data, relative_error, sigloom

DICE = [
    ("die_offaxis.png", 6.8e-6, 1.054, np.s_[280:450, 425:595]),
    ("die2_offaxis.jpg", 7e-6, 0.43, np.s_[160:340, 295:490]),
]
SPHERE = "wavelength=660nm index=1.33 pitch=0.0851um"


def hologram(name):
    return np.asarray(Image.open(data(f"holograms/{name}")), dtype=np.float64)


def run_pipeline(folder, name, given, words):
    """The pipeline's main output; the others are left in `folder`."""
    pipeline = PIPELINES / f"holo-{name.replace('_', '-')}.yaml"
    sigloom("run", pipeline, f"input={given}", "output=result.tif", *words.split(), cwd=folder)
    return tifffile.imread(folder / "result.tif")


@pytest.mark.parametrize("name, pitch, distance, place", DICE)
def test_the_dice_appear_where_they_are_known_to_lie(tmp_path, name, pitch, distance, place):
    source, optics = (
        data(f"holograms/{name}"),
        f"wavelength=632.8nm pitch={pitch} distance={distance}",
    )
    picture = apply(source, f"holo.reconstruct {optics} magnitude")
    assert relative_error(picture, fresnel_magnitude(hologram(name), distance, pitch=pitch)) < 1e-5
    cleaned = run_pipeline(tmp_path, "offaxis", source, optics)
    assert cleaned[place].mean() > 2.5 * np.median(cleaned)


def test_the_resolution_target_needs_no_manual_sideband(tmp_path):
    source, frame = data("holograms/usaf_offaxis.png"), hologram("usaf_offaxis.png")
    fy, fx = np.ix_(*map(np.fft.fftfreq, frame.shape))
    wave = np.fft.ifft2(
        np.roll(np.fft.fft2(frame), (-238, -308), (0, 1)) * (fy**2 + fx**2 < 0.12**2)
    )
    expected = np.abs(angular_spectrum(wave, -0.028, 633e-9, 6.9e-6))
    optics = "wavelength=633nm pitch=6.9um"
    picture = run_pipeline(tmp_path, "microscope", source, f"{optics} distance=-28mm")
    assert relative_error(picture, expected) < 0.1  # its radius is a little smaller
    sideband = "holo.sideband center=[238,308] radius=0.12"
    steps = f"{sideband} holo.reconstruct {optics} distance=-28mm magnitude"
    assert relative_error(apply(source, steps), expected) < 1e-4
    _, outcome = apply_reporting(
        source, f"holo.sideband holo.autofocus {optics} distance=[-50mm,0]"
    )
    assert np.allclose(outcome.results("holo.sideband")["center"], [238, 308], atol=0.5)
    assert outcome.results("holo.autofocus")["distance"] == pytest.approx(-0.028, rel=0.05)


def test_the_sphere_is_one_bright_spot(tmp_path):
    source = data("holograms/sphere_inline.jpg")
    words = f"backgrounds={source.parent}/sphere_inline_bg*.jpg {SPHERE} distance=17.25um"
    picture = run_pipeline(tmp_path, "inline", source, words)
    assert brightest(picture) == (285, 257) and picture.max() == pytest.approx(1.85, abs=0.01)


def test_the_sphere_is_brightest_in_its_plane_of_a_focus_stack(tmp_path):
    source = data("holograms/sphere_inline_normalised.tif")
    stack = run_pipeline(tmp_path, "focus_stack", source, f"{SPHERE} distance=5.25um:30um:3um")
    assert brightest(stack) == (4, 285, 257)
    assert np.array_equal(tifffile.imread(tmp_path / "projection.tif"), stack.max(axis=0))


@pytest.mark.parametrize(
    "name, words, nearest, farthest",
    [
        ("sphere_inline_normalised.tif", f"{SPHERE} distance=[5um,40um]", 16.39e-6, 18.11e-6),
        ("die2_offaxis.jpg", "wavelength=632.8nm pitch=7um distance=[0.2m,0.8m]", 0.41, 0.45),
        ("die_offaxis.png", "wavelength=632.8nm pitch=6.8um distance=[0.7m,1.5m]", 1.10, 1.16),
    ],
)
def test_autofocus_finds_the_known_distance(name, words, nearest, farthest):
    _, outcome = apply_reporting(data(f"holograms/{name}"), f"holo.autofocus {words}")
    assert nearest <= outcome.results("holo.autofocus")["distance"] <= farthest


def test_the_phase_shifting_pipeline_returns_amplitude_and_phase(tmp_path):
    scene, where = (
        (2 + 0.3 * noise(40, 56)) * np.exp(0.2j * noise(56, 40).T),
        f"{OPTICS} distance=1mm",
    )
    np.save(
        tmp_path / "given.npy", apply(scene, f"holo.record {where} kind=phase_shift reference=1")
    )
    assert (
        relative_error(run_pipeline(tmp_path, "phase_shift", "given.npy", where), np.abs(scene))
        < 1e-6
    )
    assert relative_error(tifffile.imread(tmp_path / "phase.tif"), np.angle(scene)) < 1e-5


def test_the_video_pipeline_lowers_the_speckle_of_a_diffuse_object(tmp_path):
    where = f"{OPTICS} distance={distance_for(6, 128)}"
    scene = np.pad(np.ones((9, 32, 32), np.float32), [(0, 0), (48, 48), (48, 48)])
    np.save(tmp_path / "scene.npy", scene)
    record = f"read axes=tyx holo.record {where} kind=offaxis diffuse=true crop size=[64,64]"
    sigloom("apply", "scene.npy", "clip.npz", *record.split(), cwd=tmp_path)
    clip = run_pipeline(tmp_path, "video", "clip.npz", where)
    plain = apply(tmp_path / "clip.npz", f"holo.reconstruct {where} magnitude")
    assert clip.shape == (9, 64, 64)
    smooth, rough = clip[4, 42:54, 42:54], plain[4, 42:54, 42:54]
    assert rough.std() / rough.mean() > 0.4 and smooth.std() / smooth.mean() < 0.15
    assert smooth.mean() > 5 * np.median(clip[4])
