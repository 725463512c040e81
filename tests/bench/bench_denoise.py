"""The main job: the sliding DCT on video, volumes and pictures, as whole commands."""

import sys

import nibabel
import numpy as np

from clips import ffmpeg
from harness import data, psnr, sigloom


def noisy_hd(bench, frames):
    """Real 1080p footage, looped, as 8-bit 4:2:0 with noise of sigma 10."""
    clean, noisy = bench.folder / "clean.y4m", bench.folder / "noisy.y4m"
    source = data("video/rooftop_hdr10.mp4")
    ffmpeg("-stream_loop", -1, "-i", source, "-frames:v", frames, "-pix_fmt", "yuv420p", clean)
    sigloom("apply", clean, noisy, "noise", "sigma=10")
    clean.unlink()
    return noisy


NON_LOCAL_MEANS = """
import sys, numpy
from skimage.restoration import denoise_nl_means
noisy = numpy.load(sys.argv[1])
numpy.save(sys.argv[2], denoise_nl_means(noisy, 5, 5, h=12, sigma=15, preserve_range=True))
"""


def figure_volume(bench):
    clean = np.asarray(nibabel.load(data("volumes/ch2.nii.gz")).dataobj).T[26:154, 40:168, 26:154]
    noisy, out = bench.folder / "noisy.npy", bench.folder / "out.npy"
    np.save(noisy, (clean + np.random.default_rng(0).normal(0, 15, clean.shape)).astype(np.float32))
    ours = bench.sigloom("apply", noisy, out, "sliding.denoise").seconds
    quality = psnr(np.load(out), clean)
    theirs = bench.command(sys.executable, "-c", NON_LOCAL_MEANS, noisy, out, repeats=1).seconds
    detail = f"{quality:.2f} dB against {psnr(np.load(out), clean):.2f} dB"
    bench.speedup("128³ MRI, against scikit-image's non-local means", ours, theirs, 30, detail)


def figure_threads(bench):
    picture, clip = bench.folder / "large.npy", bench.folder / "long.y4m"
    sigloom("apply", "none", picture, "generate", "size=[8000,8000]", "noise", "sigma=10")
    sigloom("apply", data("video/foreman_cif.mp4"), clip, "noise", "sigma=10")
    for name, source in (("An 8000² picture", picture), ("300 CIF frames", clip)):
        outputs = [source.with_stem(f"out{threads}") for threads in (1, 2)]
        one, two = (
            bench.sigloom("apply", source, output, "sliding.denoise", "--threads", threads).seconds
            for threads, output in enumerate(outputs, 1)
        )
        assert outputs[0].read_bytes() == outputs[1].read_bytes()
        bench.speedup(f"{name}, two threads against one", two, one, 1.8, "the same bits")


def figure_memory(bench):
    noisy = noisy_hd(bench, 200)
    for frames, ending in ((80, "y4m"), (200, "y4m"), (80, "mp4"), (80, "mkv")):
        words = ["apply", noisy, bench.folder / f"out.{ending}", "select", f"index=0:{frames}"]
        run = bench.sigloom(*words, "sliding.denoise", repeats=1)
        figure = f"Peak memory, {frames} frames of 1080p to `.{ending}`"
        bench.record(
            figure, run.peak_mib, "MiB", f"{frames / run.seconds:.1f} frames/s", at_most=512
        )
