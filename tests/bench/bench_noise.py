"""Real noise, with nothing given but the file."""

import numpy as np
from PIL import Image

from camera import CLIPS, as_bytes, grain, real_clip, real_pairs
from clips import ffmpeg, grey_y4m, luma
from harness import apply, data, grey, psnr, shell, sigloom
from peers import peak, peer
from restoration import CLASSICS, noisy


def through(bench, pipeline, source):
    target = bench.folder / "out.npy"
    sigloom("run", pipeline, f"input={source}", f"output={target}")
    return np.load(target)


def figure_photos(bench):
    for pipeline, folder, least in (
        ("denoise-photo", "cc", 37.5),
        ("denoise-photo", "polyu", 38.2),
        ("denoise-photo", "sidd", 31.2),
        ("denoise-fluorescence", "fmd", 35.8),
    ):
        pairs = list(real_pairs(folder))
        before = np.mean([psnr(Image.open(path), truth) for path, truth in pairs])
        after = np.mean([psnr(through(bench, pipeline, path), truth) for path, truth in pairs])
        detail = f"from {before:.2f} dB; {len(pairs)} picture(s)"
        bench.record(f"`{pipeline}` on `{folder}`", after, "dB", detail, at_least=least)
    bare = np.mean(
        [psnr(apply(path, "sliding.denoise"), truth) for path, truth in real_pairs("cc")]
    )
    bench.record("`sliding.denoise` on `cc`", bare, "dB", at_least=36.7)


def figure_against_bm3d(bench):
    """BM3D does not measure noise, so the clean picture chooses its sigma."""
    source, target = bench.folder / "noisy.npy", bench.folder / "theirs.npy"
    for folder, stride, start in (("cc", 1, 30), ("polyu", 4, 20), ("sidd", 1, 110)):
        ours, theirs = [], []
        for path, truth in list(real_pairs(folder))[::stride]:
            ours.append(psnr(through(bench, "denoise-photo", path), truth))
            np.save(source, Image.open(path))

            def score(sigma, truth=truth):
                shell(*peer("colour-bm3d", sigma, source, target))
                return psnr(as_bytes(np.load(target)), truth)

            theirs.append(peak(score, start))
        figure = f"`denoise-photo` on `{folder}`, over colour BM3D at each picture's best sigma"
        detail = f"{np.mean(ours):.2f} dB against {np.mean(theirs):.2f} dB; {len(ours)} picture(s)"
        bench.record(figure, np.mean(ours) - np.mean(theirs), "dB", detail)


def figure_harm(bench):
    paths = sorted(data("images").glob("*.png"))
    results = [psnr(through(bench, "denoise-photo", path), Image.open(path)) for path in paths]
    bench.record("Clean pictures after `denoise-photo`, mean", np.mean(results), "dB", at_least=44)
    bench.record("The same, worst", min(results), "dB", at_least=34)
    losses = []
    for clean in map(grey, CLASSICS):
        for sigma in (10, 25):
            image = noisy(clean, sigma)
            known = psnr(apply(image, "sliding.denoise", sigma=sigma), clean)
            losses.append(known - psnr(apply(image, "sliding.denoise"), clean))
    figure = "White noise: loss against giving its sigma, worst of 12"
    bench.record(figure, max(losses), "dB", f"mean {np.mean(losses):.2f} dB", at_most=0.15)


def figure_grain(bench):
    source, packed = bench.folder / "noisy.y4m", bench.folder / "packed.mp4"
    for kind in ("even", "heavier in shadows", "compressed by H.264"):
        ours, by_hand = [], []
        for name, shape in CLIPS.items():
            clean = real_clip(name)
            weight = 1.6 - 1.2 * clean / 255 if "shadows" in kind else 1
            source.write_bytes(grey_y4m(as_bytes(clean + weight * grain(clean.shape, 10))))
            if "H.264" in kind:
                ffmpeg("-i", source, "-c:v", "libx264", "-crf", 23, "-pix_fmt", "gray", packed)
                source.write_bytes(grey_y4m(luma(packed, *shape)))
            ours.append(psnr(through(bench, "denoise-video", source), clean))
            results = (apply(source, "sliding.denoise", sigma=s) for s in (9, 12, 15, 18))
            by_hand.append(max(psnr(result, clean) for result in results))
        figure = f"Grain, {kind}: gain over the still window at each clip's best `sigma`"
        detail = f"{np.mean(ours):.2f} dB against {np.mean(by_hand):.2f} dB"
        bench.record(figure, np.mean(ours) - np.mean(by_hand), "dB", detail, at_least=0.3)


def figure_large_photo(bench):
    source, target = bench.folder / "large.jpg", bench.folder / "out.png"
    crop = np.asarray(Image.open(data("noise/cc/d800_iso6400_1_noisy.png")))
    Image.fromarray(np.tile(crop, (8, 12, 1))[:4000, :6000]).save(source, quality=95)
    words = ["run", "denoise-photo", f"input={source}", f"output={target}"]
    ours, white = (bench.sigloom(*words, *more, repeats=1) for more in ([], ["sigma=2"]))
    figure = "A 24-megapixel JPEG, measured, against the same with `sigma` given"
    bench.speedup(figure, ours.seconds, white.seconds, 1)
    bench.record("The same, peak memory", ours.peak_mib, "MiB", at_most=512)
