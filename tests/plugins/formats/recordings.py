"""Small clips for the tests of video, and what FFmpeg's programs find in them."""

import re
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from format_files import ffmpeg, probe

TONE = ["-f", "lavfi", "-i", "sine=d=2"]


def make_clip(name, *options, size="64x48", seconds=0.4, inputs=()):
    source = f"testsrc=s={size}:d={seconds}"
    ffmpeg("-f", "lavfi", "-i", source, *inputs, "-strict", "-1", *options, name)
    return name


def frames(path, *options):
    source = ["-noautorotate", "-i", path, "-map", "0:v", "-vsync", "passthrough"]
    return ffmpeg(*source, *options, "-f", "rawvideo", "-")


def as_raw(loaded):
    return b"".join(
        p.tobytes() for frame in zip(*loaded.planes.values(), strict=True) for p in frame
    )


def times(path, stream="v"):
    packets = probe(path, "-select_streams", stream, "-show_packets")["packets"]
    return np.sort([float(packet["pts_time"]) for packet in packets])


def streams(path, kind):
    return [stream for stream in probe(path)["streams"] if stream["codec_type"] == kind]


def join(name, *parts):
    Path(name).write_bytes(b"".join(Path(part).read_bytes() for part in parts))
    return name


def flash_and_beep(name, *options, at=(0.4, 1.6), seconds=2, dropped=(), late="", size="64x48"):
    """At 25 frames a second, white for one frame and loud for 0.1 s at each time. `dropped` is a
    range of frames to leave out; `late` is the stream, v or a, that starts 0.2 s late."""
    flash = "+".join(f"eq(n,{round(25 * time)})" for time in at)
    beep = "+".join(f"between(t,{time},{time + 0.1})" for time in at)
    picture = f"color=0x404040:s={size}:d={seconds},drawbox=c=white:t=fill:enable='{flash}'"
    if dropped:
        picture += f",select='not(between(n,{dropped[0]},{dropped[-1]}))'"
    sound = f"aevalsrc='0.8*sin(6000*t)*({beep})':s=48000:d={seconds}"
    picture += ",trim=start=0.2" if late == "v" else ""
    sound += ",atrim=start=0.2" if late == "a" else ""
    graph = f"{picture},format=yuv420p[out0];{sound}[out1]"
    ffmpeg("-f", "lavfi", "-i", graph, "-vsync", "passthrough", *options, name)
    return name


@dataclass
class Events:
    """In seconds, as a player finds them."""

    frames: list = field(default_factory=list)
    flashes: list = field(default_factory=list)
    beeps: list = field(default_factory=list)


def events(*paths):
    graph = ";".join(
        f"[{i}:v]format=gray,showinfo@{i};"
        f"[{i}:a]silencedetect=n=0.2:d=0.05,ametadata@{i}=print:lavfi.silence_end"
        for i in range(len(paths))
    )
    inputs = [word for path in paths for word in ("-i", path)]
    command = [
        "ffmpeg",
        "-nostats",
        "-copyts",
        *inputs,
        "-filter_complex",
        graph,
        "-f",
        "null",
        "-",
    ]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    found = [Events() for _ in paths]
    for i, time, mean in re.findall(r"showinfo@(\d+) .* pts_time:(\S+) .* mean:\[(\d+)", log):
        found[int(i)].frames.append(float(time))
        if int(mean) > 200:
            found[int(i)].flashes.append(float(time))
    for i, time in re.findall(r"ametadata@(\d+) .* lavfi.silence_end=(\S+)", log):
        found[int(i)].beeps.append(float(time))
    return found
