"""Motion estimation, and the filter that follows it."""

import numpy as np
import pytest
from PIL import Image

from camera import CLIPS, as_bytes, grain, pan, real_clip, texture
from clips import grey_frames, grey_y4m
from harness import EMULATED, apply, apply_reporting, psnr, refusal, sigloom
from restoration import noisy, rmse

QUALITIES = ["fast", "standard", "best"]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def denoised(clip, words="", axes="tyx"):
    return apply(clip, f"sliding.denoise {words}", axes=axes)


def frame_errors(result, clean):
    return np.sqrt(np.mean((result.astype(float) - clean) ** 2, axis=(1, 2)))


@pytest.mark.parametrize("speed", [(0, 0), (1.25, -2.5), (-9.5, 14.25)])
def test_a_pan_is_found_to_a_fraction_of_a_pixel_in_noise(speed):
    field = apply(noisy(pan(2, (128, 160), speed), 15), "sliding.estimate_motion", axes="tyx")
    assert np.abs(field[0]).max() < 0.01
    assert np.abs(field[1, 24:-24, 24:-24] - speed).mean() < 0.15


def test_pure_noise_has_nearly_no_motion():
    field = apply(noisy(np.zeros((2, 128, 128)), 10), "sliding.estimate_motion", axes="tyx")
    assert np.median(np.abs(field[1])) < 1


def test_the_field_warps_the_earlier_frame_onto_the_later():
    clip = pan(2)
    np.save("field.npy", apply(clip, "sliding.estimate_motion", axes="tyx")[1])
    warped = apply(clip[0], "spline.warp field=field.npy")
    assert rmse(warped[8:-8, 8:-8], clip[1, 8:-8, 8:-8]) < 0.1 * rmse(clip[0], clip[1])


def test_cuts_and_occlusions_are_known_and_a_flash_is_neither():
    scene = texture((128, 128))
    covered = scene.copy()
    covered[40:88, 40:88] = texture((48, 48), 2)
    clip = noisy(np.stack([scene, 1.4 * scene + 30, covered, texture((128, 128), 1)]), 3)
    apply(clip, "sliding.estimate_motion visible=visible.npy", axes="tyx")
    visible = np.load("visible.npy")
    assert visible[1, 2:-2, 2:-2].mean() > 0.98
    assert visible[2, 48:80, 48:80].mean() < 0.1
    assert visible[2, 2:24, 2:-2].mean() > 0.95
    assert visible[3].max() == 0
    assert "takes a clip" in refusal(scene, "sliding.estimate_motion")


def test_following_a_pan_beats_standing_still_and_each_setting_the_last():
    clean = pan(16)
    clip = as_bytes(noisy(clean, 20))
    errors = [rmse(denoised(clip, f"quality={quality}"), clean) for quality in QUALITIES]
    assert rmse(denoised(clip, "motion=false"), clean) > 1.1 * errors[0]
    assert errors[0] > errors[1] > errors[2]


@pytest.mark.parametrize(("quality", "least"), [("fast", 30.47), ("standard", 31.71)])
def test_real_clips_reach_their_figures(quality, least):
    """DFTTest has 30.47 dB on these, and V-BM3D 30.71."""
    clips = [real_clip(name) for name in CLIPS]
    results = [psnr(denoised(as_bytes(noisy(c, 20)), f"quality={quality}"), c) for c in clips]
    assert np.mean(results) > least


def test_a_given_sigma_alone_keeps_the_window_still():
    clip = noisy(pan(6), 10)
    np.testing.assert_array_equal(
        denoised(clip, "sigma=10"), denoised(clip, "sigma=10 window=[4,8,8]")
    )
    assert rmse(denoised(clip, "sigma=10 motion=true"), pan(6)) < rmse(
        denoised(clip, "sigma=10"), pan(6)
    )


@pytest.mark.parametrize("quality", QUALITIES)
def test_the_result_does_not_depend_on_threads_slabs_or_where_the_run_starts(quality):
    clip = as_bytes(noisy(pan(37, (48, 64)), 10))
    step = f"sliding.denoise quality={quality}"
    whole = apply(clip, f"--oracle {step}", axes="tyx")
    for options in ("--threads 1", "--threads 3 --tile 4", "--tile 13"):
        np.testing.assert_array_equal(apply(clip, f"{options} {step}", axes="tyx"), whole)
    part = apply(clip, f"--tile 4 {step} select index=21:36:5", axes="tyx")
    np.testing.assert_array_equal(part, whole[21:36:5])
    with open("in.y4m", "wb") as file:
        file.write(grey_y4m(clip))
    with open("in.y4m", "rb") as pipe:
        sigloom("apply", "-", "out.y4m", "--tile", 4, *step.split(), stdin=pipe)
    with open("out.y4m", "rb") as file:
        np.testing.assert_array_equal(grey_frames(file.read(), 48, 64), whole)


def test_nothing_crosses_a_cut_and_each_scene_has_its_own_noise():
    clean = np.concatenate([pan(9), pan(11, seed=1)])
    sigmas = np.repeat([4, 20], [9, 11])[:, None, None]
    clip = clean + sigmas * noisy(0 * clean, 1)
    result = denoised(clip)
    errors = frame_errors(result, clean)
    assert errors[:9].max() < 0.7 * 4
    assert errors[9:].max() < 0.45 * 20
    clip[9:] = noisy(pan(11, seed=2), 20)
    np.testing.assert_allclose(denoised(clip)[:9], result[:9], atol=1e-9)


def test_no_seam_shows_in_time():
    clean = np.stack([texture((96, 128))] * 32)
    errors = frame_errors(denoised(noisy(clean, 20)), clean)[6:-6]
    assert errors.max() < 1.1 * errors.min()


def test_a_moving_edge_leaves_no_ghost():
    clean = np.full((16, 64, 192), 60.0)
    for t in range(16):
        clean[t, 16:48, 8 + 9 * t : 32 + 9 * t] = 200
    error = denoised(noisy(clean, 10)) - clean
    behind = [error[t, 18:46, 9 * t - 1 : 9 * t + 6].mean() for t in range(1, 16)]
    assert np.abs(behind).max() < 2


def test_grain_that_is_heavier_in_shadows_is_measured_between_frames():
    clean = pan(12, (160, 192))
    clip = clean + grain(clean.shape, 10) * (1.6 - 1.2 * clean / 255)
    result, outcome = apply_reporting(clip, "sliding.denoise", axes="tyx")
    assert outcome.results("sliding.denoise")["sigma"] == pytest.approx(10, rel=0.2)
    assert rmse(result, clean) < 0.9 * rmse(denoised(clip, "sigma=15"), clean)


def test_doubled_frames_do_not_hide_the_noise():
    clean = np.repeat(pan(8), 2, axis=0)
    clip = np.repeat(noisy(pan(8), 15), 2, axis=0)
    assert rmse(denoised(clip), clean) < 0.7 * 15


def test_the_fields_of_an_interlaced_clip_are_filtered_apart():
    clip = as_bytes(noisy(pan(8), 10))
    with open("in.y4m", "wb") as file:
        file.write(grey_y4m(clip).replace(b" Ip ", b" It ", 1))
    sigloom("apply", "in.y4m", "out.y4m", "sliding.denoise")
    with open("out.y4m", "rb") as file:
        content = file.read()
    assert b" It " in content[:60]
    for field in (0, 1):
        expected = denoised(np.ascontiguousarray(clip[:, field::2]))
        np.testing.assert_array_equal(grey_frames(content, 96, 128)[:, field::2], expected)


@pytest.mark.parametrize("color", ["rgb", "ycbcr"])
def test_every_component_of_a_colour_clip_gets_cleaner(color):
    clip = [
        "generate",
        "pattern=clip",
        "size=[10,96,128]",
        f"color={color}",
        "convert",
        "type=uint8",
    ]
    sigloom("apply", "none", "truth.npz", *clip)
    sigloom("apply", "truth.npz", "noisy.npz", "noise", "sigma=12")
    sigloom("apply", "noisy.npz", "clean.npz", "sliding.denoise")
    truth, clean = np.load("truth.npz"), np.load("clean.npz")
    for name in set(truth) - {"__sigloom__"}:
        assert rmse(clean[name], truth[name]) < 6


@pytest.mark.parametrize("dtype", [np.uint16, np.int16, np.float32, np.float64])
def test_any_sample_type_gives_the_same_picture(dtype):
    clip = as_bytes(noisy(pan(6), 10))
    assert psnr(denoised(clip.astype(dtype) * 100) / 100, denoised(clip)) > 46


@pytest.mark.parametrize("quality", QUALITIES)
@pytest.mark.parametrize("shape", [(1, 64, 64), (9, 3, 5), (5, 1, 1), (2, 17, 200), (13, 64, 64)])
def test_awkward_clips_work(shape, quality):
    level = np.full(shape, 77, np.uint8)
    np.testing.assert_array_equal(denoised(level, f"quality={quality}"), level)
    result = denoised(noisy(level, 10), f"quality={quality}")
    assert rmse(result, level) < (5 if shape[1] > 8 else 15)


def test_a_cut_at_every_frame_filters_each_alone():
    clean = np.stack([texture((96, 128), seed) for seed in range(9)])
    clip = noisy(clean, 20)
    assert rmse(denoised(clip), clean) < 1.08 * rmse(denoised(clip, "window=[8,8]"), clean)


def test_a_budget_too_small_for_the_frames_falls_back_and_says_so():
    clip = as_bytes(noisy(np.full((4, 600, 800), 100), 10))
    result, outcome = apply_reporting(clip, "--memory 32M sliding.denoise", axes="tyx")
    assert "more than --memory leaves, so the window stands still" in outcome.stderr
    assert result.std() < 2


@pytest.mark.skipif(EMULATED, reason="its 16 runs take over an hour under QEMU")
def test_any_budget_that_holds_the_still_window_holds_the_default_beside_an_encoder():
    with open("in.y4m", "wb") as file:
        file.write(grey_y4m(as_bytes(noisy(np.full((24, 360, 640), 100), 10))))
    words = ["apply", "in.y4m", "out.mkv", "sliding.denoise"]
    warnings = set()
    for budget in range(24, 120, 8):
        if sigloom(*words, "motion=false", "--memory", f"{budget}M", status=None).status == 0:
            warnings.add(sigloom(*words, "--memory", f"{budget}M").stderr.partition(", so ")[2])
    assert warnings == {"the window stands still\n", "quality=fast is used\n", ""}


def test_alpha_is_left_alone():
    clip = as_bytes(noisy(np.full((6, 40, 40, 4), 100), 10))
    for t, frame in enumerate(clip):
        Image.fromarray(frame).save(f"in{t}.png")
    result = apply("in%d.png", "sliding.denoise")
    np.testing.assert_array_equal(result[..., 3], clip[..., 3])
    assert result[..., :3].std() < 3
