"""Reading and writing, as whole commands beside the usual tool for each format."""

import subprocess

import mrcfile
import numpy as np
import tifffile

from clips import ffmpeg
from dicom_files import write_series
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
    raw = make_clip(bench.folder / "a.y4m", 50)
    broadcast = bench.folder / "a.ts"
    coding = ["-c:v", "mpeg2video", "-bf", "2", "-b:v", "18M", "-c:a", "ac3"]
    ffmpeg("-i", raw, "-f", "lavfi", "-i", "sine=d=2", *coding, broadcast)
    peers = {"mkv": "-c:v ffv1 -level 3 -g 1", "mp4": "-preset veryfast -crf 15"}
    for source, name in [(raw, "Y4M"), (broadcast, "MPEG-2 .ts")]:
        for extension, options in peers.items():
            copy = bench.folder / f"b.{extension}"
            peer = ["ffmpeg", "-y", "-i", source, *options.split(), "-c:a", "copy", copy]
            theirs = bench.command(*peer, output=copy)
            ours = bench.sigloom("apply", source, copy, output=copy)
            figure = f"1080p {name} to .{extension}"
            bench.speedup(f"{figure}, against ffmpeg", ours.seconds, theirs.seconds, 0.9)
            bench.record(f"{figure}, peak memory", ours.peak_mib, "MiB", at_most=512)


def figure_long_video(bench):
    piece, copy = bench.folder / "piece.mkv", bench.folder / "copy.mp4"
    sources = ["-f", "lavfi", "-i", "testsrc2=s=640x360:d=20", "-f", "lavfi", "-i", "sine=d=20"]
    ffmpeg(*sources, "-preset", "veryfast", "-g", "50", "-c:a", "mp2", piece)
    for extension in ["mp4", "mkv", "ts"]:
        runs = []
        for seconds in [60, 3600]:
            source = bench.folder / f"{seconds}.{extension}"
            ffmpeg("-stream_loop", "-1", "-i", piece, "-t", seconds, "-c", "copy", source)
            part = ["read", f"start={seconds - 11}", f"end={seconds - 1}"]
            runs.append(bench.sigloom("apply", source, copy, *part, output=copy).seconds)
            source.unlink()
        figure = f"The last 10 s of an hour of .{extension}, in the time for those of a minute"
        detail = f"{runs[1]:.3g} s against {runs[0]:.3g} s"
        bench.record(figure, runs[1] / runs[0], "x", detail, at_most=1.5)


def figure_video_memory(bench):
    piece, copy = bench.folder / "piece.ts", bench.folder / "copy.mkv"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=64x48:d=20", "-f", "lavfi", "-i", "sine=d=20", piece)
    peaks = []
    for seconds in [600, 3600]:
        source = bench.folder / f"{seconds}.ts"
        ffmpeg("-stream_loop", "-1", "-i", piece, "-t", seconds, "-c", "copy", source)
        peaks.append(bench.sigloom("apply", source, copy, *BUDGET, repeats=1).peak_mib)
    detail = f"{peaks[1]:.0f} MiB for an hour, {peaks[0]:.0f} MiB for ten minutes"
    figure = "Memory that each hour of a clip with sound adds"
    bench.record(figure, (peaks[1] - peaks[0]) * 1.2, "MiB", detail, at_most=32)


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


def figure_dicom(bench):
    folder = bench.folder / "scan"
    write_series(
        folder, np.broadcast_to(textured((512, 512)).astype("uint16") * 8, (500, 512, 512))
    )
    for ending, zipped in [("nii", "n"), ("nii.gz", "y")]:
        copy = bench.folder / f"head.{ending}"
        ours = bench.sigloom("apply", folder, copy, output=copy).seconds
        options = ["-z", zipped, "-1", "-b", "n", "-f", "head", "-o", bench.folder]
        theirs = bench.command("dcm2niix", *options, folder, output=copy).seconds
        bench.speedup(f"500 DICOM slices of 512² to .{ending}, against dcm2niix", ours, theirs, 1)


def figure_large_mrc(bench):
    source, copy = bench.folder / "a.mrc", bench.folder / "b.mrc"
    with mrcfile.new_mmap(source, (1024, 1024, 1024), mrc_mode=2) as file:
        file.data[::16] = textured((1024, 1024))
    timing = bench.sigloom("apply", source, copy, *BUDGET, repeats=1)
    record_peak(bench, "Copy a 4 GiB MRC", timing)
