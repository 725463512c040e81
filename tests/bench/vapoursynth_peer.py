"""Runs one of VapourSynth's denoisers from Y4M to Y4M: PEER STRENGTH INPUT OUTPUT.
The peer colour-bm3d takes and gives an RGB picture as .npy.

It runs in an environment of its own, since the plugins need Python 3.12 or later.
"""

import os
import sys

import dfttest2
import numpy as np
import vapoursynth as vs

core = vs.core


def read_y4m(path):
    """8-bit grey or 4:2:0."""
    with open(path, "rb") as file:
        header = file.readline()
    fields = {word[0]: word[1:] for word in header.decode().split()[1:]}
    width, height, grey = int(fields["W"]), int(fields["H"]), fields["C"] == "mono"
    size = width * height if grey else width * height * 3 // 2
    frames = np.memmap(path, np.uint8, "r", len(header)).reshape(-1, 6 + size)[:, 6:]
    blank = core.std.BlankClip(
        width=width, height=height, format=vs.GRAY8 if grey else vs.YUV420P8, length=len(frames)
    )

    def fill(n, f):
        frame, start = f.copy(), 0
        for index in range(frame.format.num_planes):
            plane = np.asarray(frame[index])
            plane[:] = frames[n, start : start + plane.size].reshape(plane.shape)
            start += plane.size
        return frame

    return core.std.ModifyFrame(blank, blank, fill)


def vbm3d(clip, sigma, radius, block_step):
    def converted(source, sample_type, bits):
        wanted = source.format.replace(sample_type=sample_type, bits_per_sample=bits)
        return core.resize.Point(source, format=wanted, range_in_s="full", range_s="full")

    options = {"sigma": [sigma] * 3, "radius": radius, "block_step": block_step}
    noisy = converted(clip, vs.FLOAT, 32)
    pilot = core.bm3dcpu.BM3Dv2(noisy, **options)
    return converted(core.bm3dcpu.BM3Dv2(noisy, ref=pilot, **options), vs.INTEGER, 8)


def colour_bm3d(picture, sigma):
    """Both passes, in the opponent colours of the BM3D paper, with groups found in the first."""
    opponent = np.array([[1 / 3, 1 / 3, 1 / 3], [1 / 2, 0, -1 / 2], [1 / 4, -1 / 2, 1 / 4]])
    planes = np.einsum("pc,yxc->pyx", opponent, picture / 255)
    _, height, width = planes.shape
    blank = core.std.BlankClip(width=width, height=height, format=vs.YUV444PS, length=1)

    def fill(n, f):
        frame = f.copy()
        for index, plane in enumerate(planes):
            np.asarray(frame[index])[:] = plane
        return frame

    noisy = core.std.ModifyFrame(blank, blank, fill)
    sigmas = list(sigma * np.linalg.norm(opponent, axis=1))
    options = {"sigma": sigmas, "block_step": 3, "bm_range": 19, "chroma": True}
    pilot = core.bm3dcpu.BM3D(noisy, **options)
    frame = core.bm3dcpu.BM3D(noisy, ref=pilot, **options).get_frame(0)
    cleaned = [np.asarray(frame[index]) for index in range(3)]
    return 255 * np.einsum("cp,pyx->yxc", np.linalg.inv(opponent), cleaned)


PEERS = {
    "dfttest": lambda clip, s: dfttest2.DFTTest(clip, sigma=s**2, backend=dfttest2.Backend.CPU()),
    "vbm3d": lambda clip, s: vbm3d(clip, s, radius=3, block_step=4),
    "quick-vbm3d": lambda clip, s: vbm3d(clip, s, radius=2, block_step=8),
}

if __name__ == "__main__":
    peer, strength, source, target = sys.argv[1:]
    core.num_threads = len(os.sched_getaffinity(0))
    if peer == "colour-bm3d":
        np.save(target, colour_bm3d(np.load(source), float(strength)))
        sys.exit()
    with open(target, "wb") as output:
        PEERS[peer](read_y4m(source), float(strength)).output(output, y4m=True)
