"""The filter that follows the motion, beside VapourSynth's denoisers, and volumes beside bm4d."""

import nibabel
import numpy as np

from bench_denoise import noisy_hd
from camera import CLIPS, as_bytes, real_clip
from clips import grey_frames, grey_y4m
from harness import data, psnr, shell, sigloom
from peers import peak, peer
from restoration import noisy

QUALITIES = ("fast", "standard", "best")


def compare_at(bench, sigma, targets):
    source, target = bench.folder / "noisy.y4m", bench.folder / "out.y4m"
    rows = {name: [] for name in (*QUALITIES, "dfttest", "vbm3d", "still")}
    for name, shape in CLIPS.items():
        clean = real_clip(name)
        source.write_bytes(grey_y4m(as_bytes(noisy(clean, sigma))))

        def score(clean=clean, shape=shape):
            return psnr(grey_frames(target.read_bytes(), *shape), clean)

        for rival in ("dfttest", "vbm3d"):

            def run(strength, rival=rival):
                shell(*peer(rival, strength, source, target))
                return score()

            rows[rival].append(peak(run, 1.6 * sigma))
        for key, word in [(q, f"quality={q}") for q in QUALITIES] + [("still", "motion=false")]:
            sigloom("apply", source, target, "sliding.denoise", word)
            rows[key].append(score())
    means = {key: np.mean(values) for key, values in rows.items()}
    for quality, least in zip(QUALITIES, targets, strict=True):
        rival, title = ("dfttest", "DFTTest") if quality == "fast" else ("vbm3d", "V-BM3D")
        detail = f"{means[quality]:.2f} dB against {means[rival]:.2f} dB"
        gain = means[quality] - means[rival]
        bench.record(f"Sigma {sigma}, `{quality}` over {title}", gain, "dB", detail, at_least=least)
    for better, worse in (("standard", "still"), ("best", "standard")):
        figure = f"Sigma {sigma}, `{better}` over " + (
            "the still window" if worse == "still" else f"`{worse}`"
        )
        gain = min(np.subtract(rows[better], rows[worse]))
        bench.record(f"{figure}, on the worst clip", gain, "dB", at_least=0)


def figure_quality_20(bench):
    compare_at(bench, 20, (0, 1, 2))


def figure_quality_5(bench):
    compare_at(bench, 5, (None,) * 3)


def figure_quality_40(bench):
    compare_at(bench, 40, (None,) * 3)


def figure_speed(bench):
    frames = 48
    source, target = noisy_hd(bench, frames), bench.folder / "out.y4m"

    def rival(name):
        return bench.command(*peer(name, 16, source, target), repeats=1, output=target).seconds

    dfttest = rival("dfttest")
    for quality, title, theirs, least in (
        ("fast", "DFTTest", dfttest, 4),
        ("standard", "DFTTest", dfttest, 1.5),
        ("best", "the quicker V-BM3D", rival("quick-vbm3d"), 1),
    ):
        words = ["apply", source, target, "sliding.denoise", f"quality={quality}"]
        ours = bench.sigloom(*words, repeats=1 if quality == "best" else 2, output=target)
        figure = f"1080p 4:2:0 Y4M, `{quality}`"
        rate = f"{frames / ours.seconds:.1f} frames/s"
        bench.speedup(f"{figure}, against {title}", ours.seconds, theirs, least, rate)
        bench.record(f"{figure}, peak memory", ours.peak_mib, "MiB", at_most=512)


def figure_resize(bench):
    source, target = noisy_hd(bench, 48), bench.folder / "out.y4m"
    for height, width in ((720, 1280), (2160, 3840)):
        words = [f"input={source}", f"output={target}", f"size=[{height},{width}]"]
        ours = bench.sigloom("run", "resize-video", *words, output=target)
        words = ["-i", source, "-vf", f"zscale=w={width}:h={height}:f=spline36", target]
        theirs = bench.command("ffmpeg", "-v", "error", *words, output=target)
        figure = f"`resize-video`, 1080p to {height}p, against zimg's spline36"
        bench.speedup(figure, ours.seconds, theirs.seconds, 1.2)


def figure_volume(bench):
    import bm4d

    clean = np.asarray(nibabel.load(data("volumes/ch2.nii.gz")).dataobj).T[50:130, 68:148, 50:130]
    volume, source, target = noisy(clean, 20), bench.folder / "in.npy", bench.folder / "out.npy"
    np.save(source, volume)
    ours = bench.step("sliding.denoise", "apply", source, target, "sliding.denoise", "quality=best")
    theirs, rival = bench.call(lambda: bm4d.bm4d(volume, 20), repeats=1)
    quality, figure = psnr(np.load(target), clean), "80³ MRI, `best` against `bm4d`"
    detail = f"{quality:.2f} dB against {psnr(rival, clean):.2f} dB"
    bench.record(f"{figure}, PSNR", quality - psnr(rival, clean), "dB", detail, at_least=-0.15)
    bench.speedup(f"{figure}, speed", ours, theirs, 20)
