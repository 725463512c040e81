"""Reading and writing, as whole commands beside the usual tool for each format."""

import subprocess

import numpy as np
import tifffile

from harness import DATA

BUDGET_MIB = 256
BUDGET = ["--memory", f"{BUDGET_MIB}M"]


def make_clip(path, frames):
    source = ["-f", "lavfi", "-i", "testsrc2=s=1920x1080,noise=alls=6", "-frames:v", str(frames)]
    subprocess.run(["ffmpeg", "-v", "error", *source, "-pix_fmt", "yuv420p", path], check=True)
    return path


def textured(shape):
    """Slopes with a little noise, which compress about as well as a scan."""
    y, x = np.indices(shape)
    return ((x + y) // 8 + np.random.default_rng(0).integers(0, 8, shape)).astype("uint8")


def record_peak(bench, figure, timing):
    detail = f"{timing.seconds:.3g} s with --memory {BUDGET_MIB}M"
    bench.record(figure, timing.peak_mib, "MiB", detail, at_most=BUDGET_MIB + 64)


def figure_small_png(bench):
    for name in ["cameraman", "kodim23"]:
        source, copy = DATA / "images" / f"{name}.png", bench.folder / "copy.png"
        ours = bench.sigloom("apply", source, copy, repeats=15, output=copy).seconds
        size = copy.stat().st_size
        theirs = bench.command("vips", "copy", source, copy, repeats=15, output=copy).seconds
        detail = f"{size} bytes against {copy.stat().st_size}"
        bench.speedup(f"Copy {name}.png, against vips copy", ours, theirs, 1, detail)


def figure_y4m(bench):
    source, copy = make_clip(bench.folder / "a.y4m", 100), bench.folder / "b.y4m"
    ours = bench.sigloom("apply", source, copy, output=copy)
    rate = f"{source.stat().st_size / ours.seconds / 1e9:.2f} GB/s in {ours.peak_mib:.0f} MiB"
    plain = bench.command("dd", f"if={source}", f"of={copy}", "bs=1M", output=copy).seconds
    bench.speedup("Copy 1080p Y4M, against dd", ours.seconds, plain, detail=rate)
    theirs = bench.command("ffmpeg", "-y", "-i", source, copy, output=copy).seconds
    bench.speedup("Copy 1080p Y4M, against ffmpeg", ours.seconds, theirs, 1)


def figure_video(bench):
    source = make_clip(bench.folder / "a.y4m", 50)
    peers = {"mkv": "-c:v ffv1 -level 3 -g 1", "mp4": "-preset veryfast -crf 15"}
    for extension, options in peers.items():
        copy = bench.folder / f"b.{extension}"
        theirs = bench.command("ffmpeg", "-y", "-i", source, *options.split(), copy, output=copy)
        ours = bench.sigloom("apply", source, copy, output=copy)
        figure = f"1080p Y4M to .{extension}"
        bench.speedup(f"{figure}, against ffmpeg", ours.seconds, theirs.seconds)
        bench.record(f"{figure}, peak memory", ours.peak_mib, "MiB", at_most=512)


def figure_large_tiff(bench):
    source, side, tile = bench.folder / "a.tif", 40_000, textured((512, 512))
    tiles = (tile for _ in range((side // 512 + 1) ** 2))
    tifffile.imwrite(source, tiles, shape=(side, side), dtype="uint8", tile=tile.shape)
    packed = bench.folder / "b.tif"
    write = bench.sigloom(
        "apply", source, packed, "write", "compression=deflate", *BUDGET, repeats=1
    )
    record_peak(bench, "Deflate a 40,000² tiled TIFF", write)
    read = bench.sigloom("apply", packed, source, *BUDGET, repeats=1)
    record_peak(bench, "Inflate a 40,000² tiled TIFF", read)


def figure_large_volume(bench):
    source, shape = bench.folder / "a.npy", (4096, 1024, 1024)
    volume = np.lib.format.open_memmap(source, "w+", "uint8", shape)
    volume[::16] = textured(shape[1:])
    del volume
    for name in ["b.zarr", "c.nii.gz", "d.tif", "e.h5", "f.zarr"]:
        copy = bench.folder / name
        timing = bench.sigloom("apply", source, copy, *BUDGET, repeats=1)
        record_peak(bench, f"A 4 GiB volume from {source.name[1:]} to {name[1:]}", timing)
        if source.is_file():
            source.unlink()
        source = copy
