"""Y4M and the video containers, against the ffmpeg program."""

import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from format_files import Loaded, ffmpeg, noise, probe, refused, same, save
from recordings import TONE, as_raw, frames, make_clip, times

from harness import PROGRAM, data, psnr, sigloom

SUBTITLES = "1\n00:00:00,200 --> 00:00:00,600\nOne\n\n2\n00:00:01,200 --> 00:00:01,800\nTwo\n\n"


@pytest.mark.parametrize("name", ["carphone_qcif.mp4", "carphone_qcif_32f.y4m", "realshort.mp4"])
def test_a_public_clip_gives_the_reference_samples(name):
    assert as_raw(Loaded(data(f"video/{name}"))) == frames(data(f"video/{name}"))


def test_a_public_hdr_clip_keeps_its_depth_and_tags():
    source = data("video/rooftop_hdr10.mp4")
    sigloom("apply", source, "a.mkv", "crop", "size=[2,1080,1920]", "origin=[0,0,0]")
    assert frames("a.mkv") == frames(source, "-frames:v", "2")
    video = probe("a.mkv")["streams"][0]
    assert (video["color_transfer"], video["color_primaries"]) == ("smpte2084", "bt2020")


@pytest.mark.parametrize(
    "pixels", ["yuv420p", "yuv422p10le", "yuv444p16le", "yuv411p", "gray", "gray12le", "yuva444p"]
)
def test_odd_sizes_and_every_depth_pass_from_y4m_through_mkv_and_back(pixels):
    size = "65x49" if pixels in ["gray", "yuv411p"] else "67x71"
    # ffmpeg writes short chroma rows into a Y4M file of odd width beyond 8 bits.
    make_clip("a.y4m", "-pix_fmt", pixels, size="68x71" if "422" in pixels else size)
    sigloom("apply", "a.y4m", "b.mkv")
    sigloom("apply", "b.mkv", "c.y4m")
    assert as_raw(Loaded("a.y4m")) == frames("a.y4m") == frames("b.mkv") == frames("c.y4m")
    assert probe("b.mkv")["streams"][0]["codec_name"] == "ffv1"


@pytest.mark.parametrize(
    ("name", "codec", "pixels", "planar"),
    [
        ("a.avi", "rawvideo", "yuyv422", "yuv422p"),
        ("a.nut", "rawvideo", "nv12", "yuv420p"),
        ("a.nut", "rawvideo", "gray16be", "gray16le"),
        ("a.nut", "rawvideo", "bgr24", "rgb24"),
        ("a.mov", "png", "rgb48be", "rgb48le"),
        ("a.avi", "mpeg4", "yuv420p", "yuv420p"),
        ("a.ts", "mpeg2video", "yuv420p", "yuv420p"),
        ("a.ts", "libx264", "yuv420p", "yuv420p"),
        ("a.avi", "mjpeg", "yuvj422p", "yuvj422p"),
    ],
)
def test_other_containers_and_pixel_formats_are_read(name, codec, pixels, planar):
    make_clip(name, "-c:v", codec, "-pix_fmt", pixels, *(["-bf", "2"] if "mpeg" in codec else []))
    assert as_raw(Loaded(name)) == frames(name, "-pix_fmt", planar)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_reading_can_start_at_any_frame(name):
    make_clip(name, "-pix_fmt", "yuv420p", "-g", "12", "-x264-params", "open-gop=1", seconds=2)
    whole = Loaded(name).planes["Y"]
    for first in [11, 23, 24, 40]:
        sigloom("apply", name, "part.npz", "crop", "size=[5,48,64]", f"origin=[{first},0,0]")
        same(np.load("part.npz")["Y"], whole[first : first + 5])


def test_mp4_is_visually_lossless_and_quality_overrides():
    make_clip("a.y4m", "-pix_fmt", "yuv420p", size="176x144")
    original = np.frombuffer(frames("a.y4m"), "uint8")
    sigloom("apply", "a.y4m", "fine.mp4")
    sigloom("apply", "a.y4m", "coarse.mp4", "write", "quality=40")
    fine, coarse = (
        psnr(np.frombuffer(frames(n), "uint8"), original) for n in ["fine.mp4", "coarse.mp4"]
    )
    assert fine > 45 > coarse
    assert probe("fine.mp4")["streams"][0]["codec_name"] == "h264"


@pytest.mark.parametrize(
    ("name", "codec"), [("b.mp4", "h264"), ("b.mp4", "hevc"), ("b.webm", "vp9")]
)
def test_quality_zero_is_lossless(name, codec):
    make_clip("a.y4m", "-pix_fmt", "yuv420p10le", size="64x64", seconds=0.2)
    outcome = sigloom("apply", "a.y4m", name, "write", f"codec={codec}", "quality=0")
    assert (probe(name)["streams"][0]["codec_name"], frames(name)) == (codec, frames("a.y4m"))
    assert "[info]" not in outcome.stderr


def test_rgb_is_lossless_in_mkv_and_keeps_its_colors_in_mp4():
    clip = noise((3, 10, 12, 3))
    save("a.mkv", clip, axes="tyxc")
    assert frames("a.mkv", "-pix_fmt", "rgb24") == clip.tobytes()
    flat = np.tile(np.array([200, 40, 90], "uint8"), (3, 32, 32, 1))
    save("a.mp4", flat, axes="tyxc")
    assert psnr(np.frombuffer(frames("a.mp4", "-pix_fmt", "rgb24"), "uint8"), flat.ravel()) > 40
    assert probe("a.mp4")["streams"][0]["pix_fmt"] == "yuv420p"


def test_a_changed_byte_in_a_lossless_clip_is_refused():
    save("a.mkv", noise((4, 80, 80)))
    content = bytearray(Path("a.mkv").read_bytes())
    content[len(content) * 5 // 8] ^= 1
    Path("a.mkv").write_bytes(content)
    assert "checksum" in refused("a.mkv")


def test_an_odd_size_is_refused_for_h264_with_a_remedy():
    make_clip("a.y4m", "-pix_fmt", "yuv420p", size="65x49")
    assert ".mkv" in refused("a.y4m", "a.mp4", status=2)
    assert "h246" in refused("a.y4m", "a.mkv", "write", "codec=h246", status=2)


def test_tags_and_rotation_survive_both_containers():
    tags = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084:range=tv"
    filters = f"setsar=128/117:max=200,format=yuv420p,{tags}"
    make_clip("flat.mp4", "-vf", filters, "-r", "30000/1001")
    turn = ["-display_rotation", "90"] if b"-display_rotation" in ffmpeg("-h", "full") else []
    ffmpeg(*turn, "-i", "flat.mp4", "-c", "copy", "-metadata:s:v", "rotate=90", "a.mp4")
    sigloom("apply", "a.mp4", "b.mkv")
    sigloom("apply", "b.mkv", "c.mp4")
    original, copy = (probe(name)["streams"][0] for name in ["a.mp4", "c.mp4"])
    for key in [
        "color_space",
        "color_primaries",
        "color_transfer",
        "color_range",
        "chroma_location",
    ]:
        assert copy[key] == original[key]
    for key in ["sample_aspect_ratio", "r_frame_rate", "nb_frames", "duration", "side_data_list"]:
        assert copy[key] == original[key]


def test_uneven_timestamps_are_kept():
    uneven = ["-vf", "setpts=N*N/25/TB", "-vsync", "passthrough", "-pix_fmt", "yuv420p"]
    make_clip("a.mkv", *uneven)
    for source, name in [("a.mkv", "b.mp4"), ("b.mp4", "c.mkv"), ("b.mp4", "c.mp4")]:
        sigloom("apply", source, name)
        np.testing.assert_allclose(times(name), times("a.mkv"), atol=1e-3)
    assert "timestamps" in sigloom("apply", "b.mp4", "b.y4m").stderr


def clip_with_sound(name, *codecs):
    Path("a.srt").write_text(SUBTITLES)
    return make_clip(name, "-pix_fmt", "yuv420p", *codecs, seconds=2, inputs=[*TONE, "-i", "a.srt"])


@pytest.mark.parametrize("name", ["b.mkv", "b.mp4"])
def test_sound_and_subtitles_are_copied_in_sync(name):
    clip_with_sound("a.mp4", "-c:s", "mov_text")
    sigloom("apply", "a.mp4", name)
    sound = ["-map", "0:a", "-c", "copy", "-f", "data", "-"]
    assert ffmpeg("-i", name, *sound) == ffmpeg("-i", "a.mp4", *sound)
    start = times(name)[0]
    np.testing.assert_allclose(times(name, "a") - start, times("a.mp4", "a"), atol=2e-3)
    shifted = ["-copyts", "-itsoffset", -start, "-i", name, "-f", "srt", "-"]
    assert ffmpeg(*shifted).decode().replace("\r", "") == SUBTITLES


def test_a_cut_clip_takes_its_part_of_the_sound():
    clip_with_sound("a.mkv", "-c:a", "pcm_s16le")
    sigloom("apply", "a.mkv", "b.mkv", "crop", "size=[20,48,64]", "origin=[25,0,0]")
    sound = times("a.mkv", "a")
    np.testing.assert_allclose(
        times("b.mkv", "a"), sound[(sound >= 1) & (sound < 1.8)] - 1, atol=2e-3
    )
    assert (times("b.mkv")[0], list(times("b.mkv", "s"))) == (0, [0.2])


def test_what_a_container_cannot_hold_is_announced():
    clip_with_sound("a.mkv", "-c:a", "pcm_s16le")
    assert "pcm_s16le" in sigloom("apply", "a.mkv", "b.mp4").stderr
    assert "sound" in sigloom("apply", "a.mkv", "b.y4m").stderr
    assert "sound" in sigloom("apply", "a.mkv", "c.mkv", "write", "rate=10").stderr
    assert "sound" in sigloom("apply", "a.mkv", "c.mkv", "select", "index=[3,1,2]").stderr
    sigloom("apply", "a.mkv", "d.mkv", "write", "sound=false")
    assert len(probe("d.mkv")["streams"]) == 1


def test_a_name_is_never_taken_for_a_protocol():
    make_clip("a.mkv")
    sigloom("apply", Path("a.mkv").rename("concat:a.mkv"), "pipe:b.mkv")
    assert frames("./pipe:b.mkv") == frames("./concat:a.mkv")


def test_y4m_streams_through_pipes():
    stream = Path(make_clip("a.y4m", "-pix_fmt", "yuv420p")).read_bytes()
    piped = subprocess.run(
        [PROGRAM, "apply", "-", "-"], input=stream, capture_output=True, check=True
    )
    assert piped.stdout.partition(b"\n")[2] == stream.partition(b"\n")[2]
    sigloom("apply", "-", "b.mkv", input=stream)
    assert frames("b.mkv") == frames("a.y4m")
    sigloom("apply", "-", "b.h5", input=stream)
    with h5py.File("b.h5") as file:
        same(file["Cb"][()], Loaded("a.y4m").planes["Cb"])
    assert "truncated" in sigloom("apply", "-", "c.mkv", input=stream[:-9], status=1).stderr
    assert not Path("c.mkv").exists()


def test_y4m_frames_may_carry_parameters():
    Path("a.y4m").write_bytes(b"YUV4MPEG2 W2 H1 Cmono\nFRAME Xa=b\n\1\2FRAME\n\3\4")
    assert Loaded("a.y4m").samples.tolist() == [[[1, 2]], [[3, 4]]]


@pytest.mark.parametrize(("order", "top_first"), [("tff", 1), ("bff", 0)])
@pytest.mark.parametrize("output", ["b.mp4", "b.mkv", "b.ts write codec=mpeg2video"])
def test_an_interlaced_clip_stays_interlaced(output, order, top_first):
    make_clip("a.y4m", "-vf", f"setfield={order}", "-pix_fmt", "yuv420p")
    sigloom("apply", "a.y4m", *output.split())
    shown = probe(output.split()[0], "-show_frames")["frames"]
    assert {(f["interlaced_frame"], f["top_field_first"]) for f in shown} == {(1, top_first)}
    assert "interlaced" in sigloom("apply", "a.y4m", "b.webm").stderr


def test_the_timecode_is_kept_while_it_is_true():
    make_clip("a.mov", "-timecode", "01:02:03:04")

    def timecode(path):
        return probe(path)["streams"][0]["tags"].get("timecode")

    assert not sigloom("apply", "a.mov", "b.mkv").stderr
    assert not sigloom("apply", "a.mov", "b.mp4", "select", "index=0:4").stderr
    assert timecode("b.mp4") == "01:02:03:04"
    for change in ["index=2:6", "every=2"]:
        assert "timecode" in sigloom("apply", "a.mov", "c.mp4", "select", change).stderr
        assert timecode("c.mp4") is None
    make_clip("a.mkv", "-timecode", "01:02:03:04", inputs=TONE)
    assert "timecode" in sigloom("apply", "a.mkv", "c.mp4", "select", "index=2:6").stderr


@pytest.mark.parametrize("steps", ["stack axis=t others=a.mkv", "transpose flip=t"])
def test_a_joined_or_reversed_clip_announces_that_its_sound_is_left_out(steps):
    make_clip("a.mkv", "-c:a", "flac", seconds=2, inputs=TONE)
    assert "sound" in sigloom("apply", "a.mkv", "b.mkv", *steps.split()).stderr
    assert len(probe("b.mkv")["streams"]) == 1


def test_a_rate_may_be_a_fraction():
    save("a.mp4", noise((3, 16, 16)), "rate=30000/1001")
    assert probe("a.mp4")["streams"][0]["r_frame_rate"] == "30000/1001"
