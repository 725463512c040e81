"""The ready pipelines on real files."""

import json
import subprocess

import nibabel
import numpy as np

from clips import ffmpeg, luma
from harness import PIPELINES, data, psnr, sigloom


def streams(path):
    command = ["ffprobe", "-v", "error", "-count_packets", "-show_streams", "-of", "json", path]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["streams"]


def test_a_noisy_clip_gets_cleaner_and_keeps_its_sound(tmp_path):
    source, noisy, clean = (
        data("video/realshort.mp4"),
        tmp_path / "noisy.mkv",
        tmp_path / "clean.mkv",
    )
    sigloom("apply", source, noisy, "noise", "sigma=15")
    sigloom("run", PIPELINES / "denoise-video.yaml", f"input={noisy}", f"output={clean}")
    truth = luma(source, 240, 320)
    assert psnr(luma(clean, 240, 320), truth) > psnr(luma(noisy, 240, 320), truth) + 8
    assert [stream["codec_name"] for stream in streams(clean)] == ["ffv1", "aac"]
    sounds = [
        ffmpeg("-i", path, "-vn", "-c", "copy", "-f", "data", "-map", "0:a", "-")
        for path in (source, clean)
    ]
    assert sounds[0] == sounds[1]


def test_a_masked_head_gets_cleaner_and_keeps_its_geometry(tmp_path):
    head = nibabel.load(data("volumes/ch2.nii.gz")).slicer[:, :, 70:110]
    truth = np.asarray(head.dataobj)
    noise = np.random.default_rng(0).normal(0, 10, truth.shape) * (truth > 0)
    noisy = np.clip(np.rint(truth + noise), 0, 255).astype(np.uint8)
    nibabel.save(nibabel.Nifti1Image(noisy, head.affine), tmp_path / "head.nii.gz")
    outcome = sigloom("run", "denoise-volume", "input=head.nii.gz", "--json", cwd=tmp_path)
    assert 9.5 < outcome.results("clean")["sigma"] < 10.5
    clean = nibabel.load(tmp_path / "clean.nii.gz")
    assert clean.get_data_dtype() == np.uint8
    np.testing.assert_allclose(clean.affine, head.affine)
    assert psnr(np.asarray(clean.dataobj), truth) > psnr(noisy, truth) + 7
