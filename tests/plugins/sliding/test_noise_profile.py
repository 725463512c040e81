"""The measured profile of noise, and the filters that use it."""

import json
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import fft

from camera import as_bytes, grain, landscape, real_pairs, texture
from harness import EMULATED, apply, apply_reporting, data, grey, psnr, refusal, sigloom
from restoration import noisy, rmse


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def measured(image, *words):
    np.save("measured.npy", image)
    sigloom("apply", "measured.npy", "none", "sliding.estimate_noise", "profile=p.json", *words)
    return json.loads(Path("p.json").read_text())["components"][0]


def variance_at(component, brightness):
    return component["sigma"] ** 2 * np.interp(brightness, *np.transpose(component["levels"]))


def test_the_spectrum_is_that_of_the_added_noise():
    noise = grain((512, 512), 8)
    component = measured(landscape(512, 512) + noise)
    blocks = noise.reshape(32, 16, 32, 16).swapaxes(1, 2)
    truth = np.mean(fft.dctn(blocks, axes=(2, 3), norm="ortho") ** 2, axis=(0, 1))
    found = component["sigma"] ** 2 * np.reshape(component["spectrum"], (16, 16))
    assert component["sigma"] == pytest.approx(8, rel=0.1)
    for u, v in ((2, 2), (4, 3), (2, 7), (8, 6)):
        assert np.sqrt(found[u, v]) == pytest.approx(np.sqrt(truth[u, v]), rel=0.2)


@pytest.mark.parametrize("width", [0, 0.8])
def test_the_levels_follow_the_brightness(width):
    clean = landscape(512, 512)
    component = measured(clean + (0.08 * clean) * grain(clean.shape, 1, width))
    for level in (80, 130, 180):
        assert np.sqrt(variance_at(component, level)) == pytest.approx(0.08 * level, rel=0.13)


@pytest.mark.parametrize("fault", ["bars", "highlights", "overlay", "mask"])
def test_parts_without_noise_do_not_fool_it(fault):
    image = landscape(384, 384) + grain((384, 384), 8)
    y, x = np.indices(image.shape)
    image = {
        "bars": np.where(abs(y - 192) > 110, 16, image),
        "highlights": np.minimum(image * (1 + 3 * (y > 230)), 255),
        "overlay": np.where(y > 260, 60 + x / 3, image),
        "mask": np.where(np.hypot(y - 192, x - 192) < 150, image, 0),
    }[fault]
    assert measured(as_bytes(image))["sigma"] == pytest.approx(8, rel=0.15)


@pytest.mark.parametrize("words", ["", "passes=2", "quality=best", "quality=fast", "rule=softened"])
def test_grain_is_removed_better_than_by_any_one_sigma(words):
    clean = landscape()
    image = clean + grain(clean.shape, 8, 1.2)
    by_hand = min(
        rmse(apply(image, f"sliding.denoise {words}", sigma=sigma), clean) for sigma in (8, 16, 24)
    )
    assert rmse(apply(image, f"sliding.denoise {words}"), clean) < min(by_hand, 4.5)


@pytest.mark.parametrize("op", ["wavelet.denoise", "lpa.denoise", "sliding.hybrid"])
def test_other_filters_take_their_level_from_the_same_estimate(op):
    clean = landscape()
    assert rmse(apply(clean + grain(clean.shape, 8), op), clean) < 5


def test_a_volume_of_grainy_slices_gets_cleaner():
    clean = np.stack([landscape(96, 128)] * 10)
    assert rmse(apply(clean + grain(clean.shape, 8), "sliding.denoise passes=2"), clean) < 3


@pytest.mark.parametrize("words", ["passes=2", "quality=best"])
def test_tiles_and_threads_do_not_change_the_result(words):
    clean = landscape(150, 170)
    image = clean + 0.08 * clean * grain(clean.shape, 1)
    whole = apply(image, f"--oracle sliding.denoise {words}")
    tiled = apply(image, f"--tile 61 --threads 1 sliding.denoise {words}")
    assert rmse(whole, image) > 5
    np.testing.assert_allclose(tiled, whole, atol=1e-8)
    np.testing.assert_array_equal(
        apply(image, f"--tile 61 --threads 3 sliding.denoise {words}"), tiled
    )


def test_texture_is_not_taken_for_noise():
    clean = texture((256, 256))
    assert psnr(apply(as_bytes(clean), "sliding.denoise"), clean) > 38


@pytest.mark.parametrize(("folder", "least"), [("cc", 36.7), ("sidd", 30.5)])
def test_real_photographs_get_cleaner(folder, least):
    results = [psnr(apply(path, "sliding.denoise"), truth) for path, truth in real_pairs(folder)]
    assert np.mean(results) > least


def test_clean_photographs_are_spared():
    paths = sorted(data("images").glob("*.png"))
    results = [psnr(apply(path, "sliding.denoise"), Image.open(path)) for path in paths]
    assert np.mean(results) > 44
    assert min(results) > 34


@pytest.mark.parametrize("sigma", [10, 25])
def test_white_noise_is_removed_as_well_as_with_its_sigma(sigma):
    clean = grey("lena")
    image = noisy(clean, sigma)
    known = psnr(apply(image, "sliding.denoise", sigma=sigma), clean)
    assert psnr(apply(image, "sliding.denoise"), clean) > known - 0.15


def test_strength_scales_the_noise_and_colour_has_its_own():
    image = noisy(landscape(), 10)
    np.testing.assert_array_equal(apply(image, "sliding.denoise strength=0"), image)
    np.testing.assert_array_equal(
        apply(image, "sliding.denoise sigma=5 strength=2"), apply(image, "sliding.denoise sigma=10")
    )
    Image.fromarray(as_bytes(noisy(np.full((128, 128, 3), 128), 10))).save("rgb.png")
    result = apply("rgb.png", "sliding.denoise color_strength=0").astype(float)
    assert result.mean(2).std() < 1.5
    assert (result[..., 0] - result[..., 2]).std() == pytest.approx(10 * np.sqrt(2), rel=0.05)


def test_a_saved_profile_does_what_measuring_does():
    image = landscape() + grain((256, 320), 8)
    measured(image)
    np.testing.assert_array_equal(
        apply(image, "sliding.denoise profile=p.json"), apply(image, "sliding.denoise")
    )


@pytest.mark.skipif(EMULATED, reason="QEMU 7 aborts when a forked worker starts a thread")
def test_a_saved_profile_serves_a_batch():
    measured(landscape() + grain((256, 320), 8))
    np.save("other.npy", texture((64, 64)) + grain((64, 64), 8))
    words = ["--inputs", "other.npy", "--outputs", "out/{name}", "profile=p.json"]
    sigloom("batch", "denoise", *words)
    assert rmse(np.load("out/other.npy"), np.load("other.npy")) > 3


def test_a_named_flat_region_is_believed_whatever_its_spectrum():
    image = texture((256, 256))
    image[30:158, 100:228] = 100 + grain((128, 128), 6, 1.5)
    component = measured(image, "origin=[30,100]", "size=[128,128]")
    assert component["sigma"] == pytest.approx(6, rel=0.2)
    assert "ends at x=300" in refusal(image, "sliding.estimate_noise origin=[0,200] size=[9,100]")


def test_a_profile_that_does_not_fit_is_refused():
    image = as_bytes(landscape() + grain((256, 320), 8))
    measured(image)
    Image.fromarray(np.dstack([image] * 3)).save("rgb.png")

    def message(source):
        return apply_reporting(source, "sliding.denoise profile=p.json", status=None)[1].stderr

    assert "of grey, but the data has brightness, colour 1" in message("rgb.png")
    assert "of 8-bit samples, but the data has 16-bit" in message(image.astype(np.uint16))
    text = Path("p.json").read_text()
    Path("p.json").write_text(text.replace('profile": 1', 'profile": 2'))
    assert "has version 2" in message(image)
    Path("p.json").write_text(text[:300])
    assert "damaged" in message(image)


def test_a_run_says_what_it_removed():
    def said(image):
        np.save("in.npy", image)
        return sigloom("apply", "in.npy", "out.npy", "sliding.denoise").stdout

    image = noisy(landscape(), 10)
    line = said(image)
    assert f"removed noise of {rmse(np.load('out.npy'), image):.3g} RMS" in line
    assert "found nearly no noise" in said(as_bytes(landscape()))
    assert "too little data for a profile" in said(image[:40, :40])


def test_the_report_plots_the_profile_and_shows_what_was_removed():
    clean = landscape(400, 400)
    Image.fromarray(as_bytes(clean + 0.08 * clean * grain(clean.shape, 1))).save("in.png")
    sigloom("run", "denoise", "input=in.png", "output=out.png", "--report", "page.html")
    page = Path("page.html").read_text()
    assert page.count("data:image/svg+xml") == 2
    assert page.count("<figure style='width:352px'>") == 3


def test_each_volume_of_a_series_has_its_own_noise():
    sigmas = np.array([40, 10, 20, 5])
    series = 500 + np.random.default_rng(1).normal(0, 1, (32, 32, 12, 4)) * sigmas
    nibabel.Nifti1Image(series.astype("f4"), np.eye(4)).to_filename("in.nii")
    outcome = sigloom("apply", "in.nii", "out.nii", "sliding.denoise", "--json")
    np.testing.assert_allclose(outcome.results("sliding.denoise")["sigma"], sigmas, rtol=0.1)
    left = (nibabel.load("out.nii").get_fdata() - 500).std(axis=(0, 1, 2))
    assert (left < 0.25 * sigmas).all()


@pytest.mark.parametrize("pipeline", ["denoise", "denoise-fluorescence"])
@pytest.mark.parametrize("axes", ["ZYX", "TYX"])
def test_low_photon_counts_keep_their_mean(pipeline, axes):
    truth = np.full((8, 96, 96), 0.2)
    truth[:, 32:64, 32:64] = 20
    counts = np.random.default_rng(1).poisson(truth).astype("u2")
    tifffile.imwrite("in.tif", counts, imagej=True, metadata={"axes": axes})
    assert "floating point" in sigloom("run", pipeline, "input=in.tif", "output=out.tif").stdout
    result = tifffile.imread("out.tif")
    assert result[:, :24].mean() == pytest.approx(0.2, abs=0.03)
    assert result[:, :24].std() < 0.2


def test_a_format_that_must_round_few_counts_warns():
    Image.fromarray(np.random.default_rng(1).poisson(0.3, (128, 128)).astype("u1")).save("in.png")
    assert "loses their mean" in sigloom("run", "denoise", "input=in.png", "output=out.png").stderr
