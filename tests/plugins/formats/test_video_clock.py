"""Picture and sound stay together, whatever the timestamps and the containers."""

from pathlib import Path

import numpy as np
import pytest
from format_files import Loaded, ffmpeg, probe, refused
from recordings import TONE, events, flash_and_beep, frames, join, make_clip, streams, times

from harness import sigloom

FRAME = 0.041
SOURCES = {
    "mkv": "-c:v libx264 -c:a aac",
    "webm": "-c:v libvpx -c:a libopus",
    "mp4": "-c:v libx264 -c:a aac",
    "mov": "-c:v mpeg4 -bf 2 -c:a pcm_s16be",
    "3gp": "-c:v libx264 -c:a aac",
    "avi": "-c:v mjpeg -c:a pcm_s16le",
    "nut": "-c:v ffv1 -c:a flac",
    "mxf": "-c:v mpeg2video -bf 2 -c:a pcm_s16le",
    "ts": "-c:v libx264 -c:a aac",
    "m2ts": "-c:v mpeg2video -bf 2 -c:a ac3",
    "mpg": "-c:v mpeg2video -bf 2 -c:a mp2",
    "vob": "-c:v mpeg2video -c:a ac3",
    "flv": "-c:v libx264 -c:a aac",
    "wmv": "-c:v wmv2 -c:a wmav2",
    "ogv": "-c:v libtheora -g 1 -c:a libvorbis",
}
# These have a timestamp for each packet.
STAMPED = ["mkv", "webm", "mp4", "mov", "3gp", "nut", "ts", "m2ts", "flv"]


def write_all(source, outputs, **options):
    steps = [{"op": "read", "path": source, **options}]
    steps += [{"op": "write", "path": name} for name in outputs]
    Path("job.yaml").write_text(f"version: 1\nsteps: {steps}")
    return sigloom("run", "job.yaml").stderr


def require_sync(outputs, distances):
    """Each flash has its beep, and the flashes are these many seconds apart."""
    for name, found in zip(outputs, events(*outputs), strict=True):
        assert found.beeps == pytest.approx(found.flashes, abs=FRAME), name
        assert list(np.diff(found.flashes)) == pytest.approx(distances, abs=FRAME), name
        assert found.frames[0] < (1 if name.endswith(("mpg", "vob")) else 0.4), name


def spoil_transport_stamps(name, random):
    """Gives a few packets of picture and sound a wrong presentation time, or none."""
    content = bytearray(Path(name).read_bytes())
    size = 192 if name.endswith("m2ts") else 188
    cells = range(size - 188, len(content), size)
    starts = [c + 4 + (content[c + 4] + 1 if content[c + 3] & 0x20 else 0) for c in cells]
    heads = [
        at for c, at in zip(cells, starts, strict=True)
        if content[c + 1] & 0x40 and content[at : at + 3] == b"\0\0\1"
    ]  # fmt: skip
    # A header of sound stamps many packets, so two in a row would pass for a new clock.
    sound = [at for at in heads if content[at + 3] != 0xE0]
    picture = [at for at in heads if at not in sound]
    for at in [random.choice(sound[1:-1]), *random.choice(picture[6:-6:5], 3, replace=False)]:
        if random.random() < 0.3:
            content[at + 7] &= 0x3F
        else:
            content[at + 10 + random.integers(3)] ^= 4 << random.integers(6)
    Path(name).write_bytes(content)


@pytest.mark.parametrize("kind", SOURCES)
def test_flash_and_beep_stay_together_between_any_two_containers(kind):
    random = np.random.default_rng(list(kind.encode()))
    options, damage = SOURCES[kind].split(), {}
    if kind in [*STAMPED, "avi", "wmv"]:
        first = random.integers(14, 24)
        damage["dropped"] = range(first, first + random.integers(1, 12))
    if kind in [*STAMPED, "mpg", "vob"]:
        damage["late"] = random.choice(["v", "a"])
        options += ["-output_ts_offset", random.choice([7, 36000])]
    if kind in ["mkv", "webm"]:
        repeated = random.integers(25, 30)
        options += ["-bf", "0", "-bsf:v", f"setts=ts='if(eq(N,{repeated}),PREV_OUTPTS,TS)'"]
    source = flash_and_beep(f"in.{kind}", *options, **damage)
    if kind in ["ts", "m2ts"]:
        spoil_transport_stamps(source, random)
    outputs = [f"out.{other}" for other in SOURCES]
    write_all(source, outputs)
    require_sync(outputs, [1.2])


@pytest.mark.parametrize("kind", ["ts", "mpg"])
def test_jumps_of_the_clock_are_joined_in_either_direction(kind):
    for offset in [0, 600, 30]:
        flash_and_beep(f"{offset}.{kind}", *SOURCES[kind].split(), "-output_ts_offset", offset)
        if kind == "ts":
            spoil_transport_stamps(f"{offset}.ts", np.random.default_rng(offset))
    source = join(f"in.{kind}", *(f"{offset}.{kind}" for offset in [0, 600, 30, 30]))
    outputs = ["out.mkv", "out.mp4", "out.avi", "out.webm", "out.mxf"]
    assert "jumps of the clock are joined: 3" in write_all(source, outputs)
    require_sync(outputs, [1.2, 0.8] * 3 + [1.2])
    write_all(source, outputs, start=3, end=7)
    require_sync(outputs, [0.8, 1.2, 0.8])


def test_a_long_pause_of_the_picture_alone_is_kept():
    for name in ["a.ts", "a.mkv"]:
        flash_and_beep(name, "-c:a", "mp2", at=(0.4, 12.6), seconds=13, dropped=range(20, 305))
        sigloom("apply", name, "b.mkv")
        require_sync(["b.mkv"], [12.2])
    make_clip("slides.mkv", "-vf", "setpts='N+500*gt(N,4)'", "-vsync", "passthrough")
    sigloom("apply", "slides.mkv", "b.mkv")
    np.testing.assert_allclose(times("b.mkv"), times("slides.mkv"))


def test_a_repeated_timestamp_is_repaired_alone():
    jitter = "settb=1/1000,setpts='N*40+mod(N*7919,23)'"
    stamps = ["-enc_time_base", "1/1000", "-bsf:v", "setts=ts='if(eq(N,9),PREV_OUTPTS,TS)'"]
    make_clip("a.webm", "-vf", jitter, "-vsync", "passthrough", *stamps, seconds=1)
    assert "repaired: 1 of 25" in sigloom("apply", "a.webm", "b.mkv").stderr
    before, after = times("a.webm"), times("b.mkv")
    np.testing.assert_allclose(np.delete(after, 9), np.delete(before, 9))
    assert before[8] < after[9] < before[10]
    sigloom("apply", "a.webm", "c.avi")
    assert streams("c.avi", "video")[0]["r_frame_rate"] == "25/1"


def test_what_an_edit_list_hides_stays_hidden():
    flash_and_beep("whole.mp4", "-g", "75", at=(0.4, 1.6, 2.4), seconds=3)
    ffmpeg("-ss", "1.2", "-i", "whole.mp4", "-c", "copy", "a.mp4")
    outputs = ["b.mkv", "b.mp4", "b.avi", "b.webm"]
    write_all("a.mp4", outputs)
    require_sync(outputs, [0.8])
    assert float(probe("b.mkv", "-show_format")["format"]["duration"]) < 1.87


@pytest.mark.parametrize("name", ["b.y4m", "b.avi", "b.mxf"])
def test_a_fixed_rate_gets_the_right_length_by_repeating_frames(name):
    gap = ["-vf", "select='not(between(n,3,5))'", "-vsync", "passthrough", "-pix_fmt", "yuv420p"]
    make_clip("a.ts", *gap)
    assert "repeated (3)" in sigloom("apply", "a.ts", name).stderr
    assert streams(name, "video")[0]["r_frame_rate"] == "25/1"
    made, given = (np.frombuffer(frames(n), "uint8").reshape(-1, 4608) for n in [name, "a.ts"])
    assert np.abs(made.astype(int) - given[[0, 1, 2, 2, 2, 2, 3, 4, 5, 6]]).mean() < 1.5


def test_a_rate_that_mpeg2_lacks_keeps_its_length():
    make_clip("a.mkv", "-r", "17", seconds=2, inputs=TONE)
    assert "fixed rate" in sigloom("apply", "a.mkv", "b.mpg").stderr
    sigloom("apply", "a.mkv", "b.ts", "write", "codec=mpeg2video")
    for found in events("b.mpg", "b.ts"):
        assert np.ptp(found.frames) == pytest.approx(np.ptp(times("a.mkv")), abs=0.07)


@pytest.mark.parametrize("kind", ["mp4", "webm", "mxf", "ts", "mpg", "wmv"])
def test_start_and_end_take_the_same_frames_as_counting_does(kind):
    """The clip is long enough for the reader to seek."""
    tone = ["-f", "lavfi", "-i", "sine=d=14:r=48000"]
    options = [*SOURCES[kind].split(), "-g", "40", "-preset", "veryfast", "-cpu-used", "8"]
    name = make_clip(f"a.{kind}", *options, "-pix_fmt", "yuv420p", seconds=14, inputs=tone)
    whole = np.frombuffer(frames(name), "uint8").reshape(350, -1)[:, : 48 * 64]
    for start, end, first, last in [("10.3", "0:11", 258, 275), ("13.8", "99", 345, 350)]:
        part = Loaded(name, f"start={start}", f"end={end}").samples
        np.testing.assert_array_equal(part.reshape(len(part), -1), whole[first:last])


@pytest.mark.parametrize("kind", ["mp4", "ts", "avi"])
def test_an_excerpt_takes_its_sound(kind):
    flash_and_beep(f"a.{kind}", *SOURCES[kind].split(), at=(3, 22.4, 23.6), seconds=25)
    outputs = ["b.mkv", "b.mp4", "b.avi"]
    write_all(f"a.{kind}", outputs, start=22, end=24)
    require_sync(outputs, [1.2])


def test_an_excerpt_does_not_read_what_lies_before_it():
    name = make_clip("a.mkv", "-c:v", "ffv1", "-level", "3", "-g", "1", seconds=20)
    content = bytearray(Path(name).read_bytes())
    content[len(content) // 3 : len(content) // 2] = bytes(len(content) // 2 - len(content) // 3)
    Path(name).write_bytes(content)
    assert "damaged" in refused(name)
    assert len(Loaded(name, "start=18").samples) == 50


def test_a_timecode_names_a_frame_and_moves_with_the_start():
    make_clip("a.mov", "-r", "30000/1001", "-timecode", "10:00:59;20", "-c:v", "png", seconds=1)
    sigloom("apply", "a.mov", "b.mov", "read", "start=10:01:00;04", "end=10:01:00:06")
    assert streams("b.mov", "video")[0]["tags"]["timecode"] == "10:01:00;04"
    part = Loaded("a.mov", "start=10:01:00;04", "end=10:01:00:06").samples
    np.testing.assert_array_equal(part, Loaded("a.mov").samples[12:14])
    for option, cause in [("00:00:01:00", "before"), ("soon", "seconds"), ("5", "last frame")]:
        assert cause in refused("a.mov", "c.mkv", "read", f"start={option}", status=2)
