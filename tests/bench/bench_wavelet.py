"""The wavelet ops beside PyWavelets and OpenJPEG."""

import os
import subprocess

import numpy as np
import pywt
import tifffile
from PIL import Image

from harness import DATA, data, psnr, sigloom

SIDE = 4096
RATIOS = (10, 20, 30, 40, 50)


def figure_wavelet_forward(bench):
    image = np.random.default_rng(0).random((SIDE, SIDE), np.float32)
    np.save(bench.folder / "image.npy", image)
    theirs, _ = bench.call(lambda: pywt.wavedec2(image, "bior4.4", level=5))
    for name in ("cdf97", "cs3"):
        words = ["apply", bench.folder / "image.npy", bench.folder / "out.npy", "wavelet.forward"]
        words += [f"wavelet={name}", "levels=5"]
        figure = f"wavelet.forward {name}, 4096x4096, 5 levels"
        ours = bench.step("wavelet.forward", *words, repeats=5)
        bench.speedup(f"{figure}, against PyWavelets bior4.4", ours, theirs, at_least=10)
        peak = bench.sigloom(*words, repeats=1).peak_mib
        share = peak * 2**20 / image.nbytes
        bench.record(f"{figure}, peak memory", share, "images", f"{peak:.0f} MiB", at_most=3)


def openjpeg_commands(source, folder, ratio):
    coded, back = folder / "peer.j2k", folder / "peer.tif"
    return (
        ["opj_compress", "-i", source, "-o", coded, "-I", "-r", str(ratio)],
        ["opj_decompress", "-i", coded, "-o", back],
    )


def gain_over_openjpeg(picture, folder, ratio):
    """In dB, with a .slw file of just the size of OpenJPEG's bare codestream."""
    image = np.asarray(Image.open(picture))
    source = folder / "source.tif"
    tifffile.imwrite(source, image)
    for command in openjpeg_commands(source, folder, ratio):
        subprocess.run(command, check=True, capture_output=True)
    size = (folder / "peer.j2k").stat().st_size
    rate = f"bpp={8 * size / image.shape[0] / image.shape[1]}"
    sigloom("apply", source, folder / "ours.slw", "wavelet.encode", rate)
    sigloom("apply", folder / "ours.slw", folder / "ours.npy", "wavelet.decode")
    assert (folder / "ours.slw").stat().st_size == size
    theirs = psnr(tifffile.imread(folder / "peer.tif"), image)
    return psnr(np.load(folder / "ours.npy"), image) - theirs


def figure_wavelet_compression_quality(bench):
    data("images")
    gains = {
        path.stem: np.mean([gain_over_openjpeg(path, bench.folder, ratio) for ratio in RATIOS])
        for path in sorted((DATA / "images").glob("*.png"))
    }
    figure = "wavelet.encode, mean PSNR above OpenJPEG at equal size, ratios 10 to 50"
    detail = ", ".join(f"{name} {gain:+.2f}" for name, gain in gains.items())
    bench.record(figure, np.mean(list(gains.values())), "dB", detail, at_least=0.1)


def figure_wavelet_compression_speed(bench):
    """Whole commands, from and to uncompressed TIFF files."""
    names = ("kodim05", "kodim23")
    pair = np.vstack([np.asarray(Image.open(data(f"images/{name}.png"))) for name in names])
    pictures = {
        "512x512 grey": Image.open(data("images/barbara.png")),
        "2048x1536 colour": Image.fromarray(np.tile(pair, (2, 2, 1))),
    }
    source, coded = bench.folder / "source.tif", bench.folder / "ours.slw"
    for label, picture in pictures.items():
        tifffile.imwrite(source, np.asarray(picture))
        ours = (
            [source, coded, "wavelet.encode", "ratio=20"],
            [coded, bench.folder / "back.tif", "wavelet.decode", "write", "compression=none"],
        )
        for words, peer in zip(ours, openjpeg_commands(source, bench.folder, 20), strict=True):
            for cores, count in (("one thread", 1), ("all cores", len(os.sched_getaffinity(0)))):
                # To OpenJPEG, 0 threads means no workers beside the main thread.
                theirs = bench.command(*peer, "-threads", count if count > 1 else 0).seconds
                bench.speedup(
                    f"{words[2]}, {label}, ratio 20, {cores}, against OpenJPEG",
                    bench.sigloom("apply", *words, "--threads", count).seconds,
                    theirs,
                    at_least=1,
                )
