"""Recordings that are cut off, joined, or damaged on the way."""

import re
from pathlib import Path

import numpy as np
import pytest
from format_files import Loaded, ffmpeg, refused
from recordings import as_raw, frames, join, make_clip

from harness import sigloom

NOISY = ["-vf", "noise=alls=30:allf=t", "-pix_fmt", "yuv420p", "-g", "10"]


def concealed(name):
    """Requires that the file is refused, and that the advice works. Returns the frames kept."""
    assert "`read conceal=true`" in refused(name, "b.y4m", "--threads", "3")
    outcome = sigloom("apply", name, "b.npz", "read", "conceal=true", "--json")
    assert outcome.results("read")["concealed"] >= 1
    assert outcome.step("read")["warnings"]
    return len(np.load("b.npz")["Y"])


def noisy_clip(name, codec):
    options = ["-c:v", codec, "-movflags", "faststart"] if codec else []
    return Path(make_clip(name, *NOISY, *options, size="96x64", seconds=1.6)).read_bytes()


@pytest.mark.parametrize("codec", ["libx264", "libx265", "mpeg2video"])
def test_joined_segments_are_not_damaged(codec):
    noisy_clip("a.mkv", codec)
    ffmpeg("-i", "a.mkv", "-c", "copy", "-f", "segment", "-segment_time", "0.4", "part%d.ts")
    loaded = Loaded(join("a.ts", *sorted(Path().glob("part*.ts"))))
    assert not loaded.messages
    ours, theirs = (np.frombuffer(raw, np.uint8) for raw in (as_raw(loaded), frames("a.mkv")))
    # MPEG-2 leaves the rounding open, and FFmpeg's differs between x86 and an emulated arm64.
    np.testing.assert_allclose(ours.astype(int), theirs, atol=codec == "mpeg2video")


@pytest.mark.parametrize("codec", ["libx264", "libx265", "mpeg2video"])
def test_a_lost_packet_is_an_error_that_can_be_concealed(codec):
    content = noisy_clip("a.ts", codec)
    cells = [content[at : at + 188] for at in range(0, len(content), 188)]
    starts = [i for i, cell in enumerate(cells) if cell[1:3] == b"\x41\0"]
    key = next(i for i in starts[5:] if cells[i][3] & 0x20 and cells[i][5] & 0x40)
    Path("a.ts").write_bytes(b"".join(cells[: key + 2] + cells[key + 3 :]))
    assert concealed("a.ts") >= 39
    assert len(Loaded("a.ts", "start=1.3").samples) == 7


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.ts", "libx264"),
        ("a.ts", "mpeg2video"),
        ("a.mpg", "mpeg2video"),
        ("a.mkv", "ffv1"),
        ("a.mp4", "libx264"),
        ("a.avi", "mpeg4"),
        ("a.flv", "libx264"),
        ("a.mxf", "mpeg2video"),
        ("a.wmv", "wmv2"),
        ("a.ogv", "libtheora"),
        ("a.y4m", ""),
    ],
)
def test_a_cut_off_end_is_an_error_that_can_be_concealed(name, codec):
    content = noisy_clip(name, codec)
    Path(name).write_bytes(content[: len(content) * 11 // 20 // 188 * 188])
    assert 5 <= concealed(name) <= 30


def test_a_hole_in_a_matroska_file_is_not_taken_for_a_pause():
    content = bytearray(noisy_clip("a.mkv", "mjpeg"))
    cluster = [found.start() for found in re.finditer(b"\x1f\x43\xb6\x75", content)][1]
    content[cluster : cluster + 40] = bytes(40)
    Path("a.mkv").write_bytes(content)
    assert 10 < concealed("a.mkv") < 40


@pytest.mark.parametrize("codec", ["libx264", "mpeg2video"])
def test_a_recording_may_start_between_keyframes(codec):
    open_groups = ["-bf", "2", "-x264-params", "open-gop=1:b-adapt=0:scenecut=0"]
    make_clip("a.ts", *NOISY, "-c:v", codec, *open_groups, seconds=2)
    content = Path("a.ts").read_bytes()
    Path("b.ts").write_bytes(content[len(content) // 3 // 188 * 188 :])
    loaded = Loaded("b.ts")
    assert "between keyframes" in loaded.messages
    assert len(loaded.samples) >= 20
    assert frames("a.ts").endswith(as_raw(loaded))


@pytest.mark.parametrize("codec", ["libx264", "mpeg2video"])
def test_a_change_of_size_is_refused_with_its_time_and_both_parts_can_be_read(codec):
    options = ["-c:v", codec, "-pix_fmt", "yuv420p"]
    join("c.ts", make_clip("a.ts", *options), make_clip("b.ts", *options, size="96x64"))
    end, start = re.findall(r"`read (\S+)`", refused("c.ts"))
    assert float(end[4:]) == pytest.approx(0.4, abs=0.041)
    assert frames("a.ts").startswith(as_raw(Loaded("c.ts", end)))
    assert as_raw(Loaded("c.ts", start)) == frames("b.ts")


def test_a_change_of_aspect_or_field_order_is_announced():
    fields = ["-c:v", "mpeg2video", "-flags", "+ildct"]
    make_clip("a.ts", *fields, "-top", "1", "-aspect", "4:3")
    make_clip("b.ts", *fields, "-top", "0", "-aspect", "16:9")
    said = Loaded(join("c.ts", "a.ts", "b.ts")).messages
    assert "field order changes by 0.4 s" in said
    assert "aspect ratio changes by 0." in said
