"""Y4M clips and FFmpeg, for tests and benchmarks."""

import subprocess

import numpy as np


def ffmpeg(*words):
    command = ["ffmpeg", "-v", "error", "-nostdin", "-y", *map(str, words)]
    return subprocess.run(command, capture_output=True, check=True).stdout


def luma(path, height, width, frames=None):
    """The 8-bit luma of a clip as FFmpeg decodes it, tyx."""
    count = ["-frames:v", frames] if frames else []
    raw = ffmpeg("-i", path, *count, "-vf", "extractplanes=y", "-f", "rawvideo", "-")
    return np.frombuffer(raw, np.uint8).reshape(-1, height, width)


def grey_y4m(frames):
    """The bytes of a clip of these uint8 frames."""
    header = f"YUV4MPEG2 W{frames.shape[2]} H{frames.shape[1]} F25:1 Ip A1:1 Cmono\n"
    return header.encode() + b"".join(b"FRAME\n" + frame.tobytes() for frame in frames)


def grey_frames(content, height, width):
    body = np.frombuffer(content[content.index(b"\n") + 1 :], np.uint8)
    return body.reshape(-1, 6 + height * width)[:, 6:].reshape(-1, height, width)
