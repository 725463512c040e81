"""Any clip reaches any output, and what it means is kept or its loss announced."""

import re
from pathlib import Path

import numpy as np
import pytest
from format_files import Loaded, ffmpeg, probe, refused
from PIL import Image
from recordings import TONE, as_raw, events, flash_and_beep, frames, make_clip, streams

from harness import sigloom

PLAIN = ["-pix_fmt", "yuv420p"]


def picture(path):
    return streams(path, "video")[0]


def rgb(path):
    exact = ["-sws_flags", "accurate_rnd+full_chroma_int", "-pix_fmt", "rgb24"]
    return np.frombuffer(frames(path, *exact), "uint8")


def first_color(path):
    return rgb(path)[:3].tolist()


def flat_clip(name, *options, pixels="yuv420p", size="64x48", matrix="bt601"):
    colors = f"color=0x20C040:s={size}:d=0.08,format=rgb24,scale=out_color_matrix={matrix}"
    ffmpeg("-f", "lavfi", "-i", f"{colors},format={pixels}", "-strict", "-1", *options, name)
    return name


def first_frame(path):
    return probe(path, "-select_streams", "v", "-show_frames")["frames"][0]


@pytest.mark.parametrize(
    ("source", "codec", "output", "made"),
    [
        ("a.wmv", "wmav2", "b.mkv", "wmav2"),
        ("a.m2ts", "pcm_bluray", "b.mkv", "flac"),
        ("a.vob", "pcm_dvd", "b.mov", "pcm_s16le"),
        ("a.mkv", "flac", "b.mp4", "flac"),
        ("a.mkv", "flac", "b.ts", "aac"),
        ("a.mkv", "libvorbis", "b.mpg", "mp2"),
        ("a.mp4", "aac", "b.webm", "opus"),
    ],
)
def test_sound_is_copied_where_it_can_be_and_else_converted_aloud(source, codec, output, made):
    make_clip(source, *PLAIN, "-c:a", codec, "-ac", "2", "-ar", "48000", seconds=2, inputs=TONE)
    said = sigloom("apply", source, output).stderr
    assert [stream["codec_name"] for stream in streams(output, "audio")] == [made]
    assert ("converted" in said) == (made != codec)
    if made in ["wmav2", "flac", "pcm_s16le"]:
        assert ffmpeg("-i", output, "-f", "s16le", "-") == ffmpeg("-i", source, "-f", "s16le", "-")


@pytest.mark.parametrize(("output", "channels"), [("b.webm", 6), ("b.mpg", 6), ("b.wmv", 2)])
def test_surround_sound_keeps_its_channels_where_the_codec_has_them(output, channels):
    make_clip("a.mkv", *PLAIN, "-c:a", "flac", "-ac", "6", "-ar", "96000", inputs=TONE)
    assert f"{channels} channels), since" in sigloom("apply", "a.mkv", output).stderr
    assert streams(output, "audio")[0]["channels"] == channels


def test_tracks_can_be_chosen():
    more = ["-f", "lavfi", "-i", "testsrc=s=32x32:d=0.4", *TONE, *TONE]
    maps = [word for index in range(4) for word in ("-map", index)]
    make_clip("a.mkv", *maps, "-metadata:s:a:1", "language=fra", inputs=more)
    sigloom("apply", "a.mkv", "b.mkv", "read", "track=1", "sound_track=1")
    video, sound = probe("b.mkv")["streams"]
    assert (video["width"], sound["tags"]["language"]) == (32, "fra")
    for option in ["track=2", "sound_track=2"]:
        assert "the file has 2" in refused("a.mkv", "c.mkv", "read", option, status=2)


def test_a_broadcast_gives_only_the_sound_of_its_own_programme():
    maps = [word for index in [0, 1, 0, 1] for word in ("-map", index)]
    programmes = ["-program", "st=0:st=1", "-program", "st=2:st=3"]
    make_clip("a.ts", *maps, *programmes, "-c:a:1", "ac3", inputs=TONE)
    assert "programme" in sigloom("apply", "a.ts", "b.mkv", "read", "track=1").stderr
    assert [stream["codec_name"] for stream in streams("b.mkv", "audio")] == ["ac3"]


@pytest.mark.parametrize(
    ("pixels", "output", "made", "loss"),
    [
        ("yuva444p12le", "b.mkv", "yuva444p1", ""),
        ("yuva444p12le", "b.mp4", "yuv444p10le", "alpha, 2 of 12 bits"),
        ("yuv411p", "b.mp4", "yuv422p", ""),
        ("yuv420p", "b.mov write codec=prores", "yuv422p10le", ""),
        ("yuv420p", "b.mov write codec=dnxhd", "yuv422p", ""),
        ("yuv420p", "b.avi write codec=mjpeg", "yuvj420p", ""),
        ("yuv420p", "b.mov write codec=png", "rgb24", ""),
        ("yuv444p10le", "b.mpg", "yuv422p", "chroma resolution, 2 of 10 bits"),
        ("yuvj420p", "b.ogv", "yuv420p", "the full range of levels"),
        ("gray", "b.mpg", "yuv420p", "the full range of levels"),
        ("rgb24", "b.y4m", "yuv444p", ""),
    ],
)
def test_the_nearest_pixel_format_is_taken_and_a_loss_named(pixels, output, made, loss):
    codec = {"yuva444p12le": "prores_ks", "yuvj420p": "mjpeg"}.get(pixels, "ffv1")
    flat_clip("a.mkv", "-c:v", codec, pixels=pixels, size="256x128")
    said = sigloom("apply", "a.mkv", *output.split()).stderr
    assert picture(output.split()[0])["pix_fmt"].startswith(made)
    assert re.findall("which loses (.*)", said) == ([loss] if loss else [])
    assert first_color(output.split()[0]) == pytest.approx(first_color("a.mkv"), abs=3)


def test_an_hd_clip_keeps_its_colors_as_jpeg_frames():
    flat_clip("a.y4m", size="64x720", matrix="bt709")
    sigloom("apply", "a.y4m", "b.avi", "write", "codec=mjpeg")
    assert first_color("b.avi") == pytest.approx([0x20, 0xC0, 0x40], abs=4)


def test_an_untagged_clip_keeps_the_matrix_of_its_first_size():
    flat_clip("a.y4m", size="64x720", matrix="bt709")
    sigloom("apply", "a.y4m", "b.png", "spline.resize", "scale=0.25", "select", "index=0")
    assert Image.open("b.png").getpixel((4, 4)) == pytest.approx([0x20, 0xC0, 0x40], abs=2)
    sigloom("apply", "a.y4m", "b.mp4", "spline.resize", "scale=0.25")
    assert picture("b.mp4")["color_space"] == "bt709"
    for name in ["b.y4m", "b.avi"]:
        assert "color" in sigloom("apply", "a.y4m", name, "spline.resize", "scale=0.25").stderr


@pytest.mark.parametrize(
    ("pixels", "name"),
    [("yuv420p", "b%d.png"), ("yuv422p10le", "b%d.png"), ("yuv422p10le", "b%d.jpg")],
)
def test_a_color_clip_becomes_numbered_pictures(pixels, name):
    flat_clip("a.mkv", "-c:v", "ffv1", pixels=pixels)
    said = sigloom("apply", "a.mkv", name).stderr
    assert first_color(name % 1) == pytest.approx([0x20, 0xC0, 0x40], abs=3)
    assert ("8 bits" in said) == (name == "b%d.jpg")


def test_a_free_side_of_a_resize_suits_the_chroma():
    make_clip("a.y4m", *PLAIN)
    sigloom("apply", "a.y4m", "b.mp4", "spline.resize", "size=[34,0]")
    assert picture("b.mp4")["width"] == 46


@pytest.mark.parametrize("codec", ["libvpx", "libvpx-vp9"])
def test_webm_keeps_its_alpha(codec):
    ramp = ["-vf", "format=yuva420p,geq=lum='p(X,Y)':a='3*X'", "-auto-alt-ref", "0"]
    make_clip("a.webm", *ramp, "-c:v", codec)
    sigloom("apply", "a.webm", "b.webm")
    assert np.abs(Loaded("b.webm").planes["alpha"] - 3.0 * np.arange(64)).mean() < 1.5


def test_dv_is_read_and_written_with_its_sound_and_fields():
    options = ["-vf", "setfield=bff", "-ac", "2"]
    flash_and_beep("a.dv", *options, at=(0.12,), seconds=0.4, size="720x576")
    for name in ["b.dv", "b.mp4"]:
        sigloom("apply", "a.dv", name)
        (found,), shown = events(name), first_frame(name)
        assert found.flashes + found.beeps == pytest.approx([0.12, 0.12], abs=0.01)
        assert len(found.frames) == 10
        assert (shown["interlaced_frame"], shown["top_field_first"]) == (1, 0)
    Path("a.dv").write_bytes(Path("a.dv").read_bytes()[:-1000])
    assert "truncated" in refused("a.dv")


def test_a_refusal_has_the_reason_that_ffmpeg_gives():
    make_clip("a.y4m", *PLAIN)
    said = refused("a.y4m", "b.dv")
    assert "no DV profile for 64x48" in said
    assert "Invalid argument" not in said


@pytest.mark.parametrize(
    ("steps", "order"),
    [
        ("crop origin=[1,0]", "bottom"),
        ("crop origin=[2,0]", "top"),
        ("pad before=[3,0]", "bottom"),
        ("transpose flip=y", "bottom"),
        ("transpose flip=x", "top"),
        ("transpose flip=t", "bottom"),
        ("transpose axes=xy", None),
        ("select axis=y every=2", None),
    ],
)
def test_the_field_order_follows_the_rows(steps, order):
    Path("a.y4m").write_bytes(b"YUV4MPEG2 W8 H8 It C444\n" + 2 * (b"FRAME\n" + bytes(192)))
    assert Loaded("a.y4m", "format=y4m", *steps.split()).metadata.get("video.field_order") == order


@pytest.mark.parametrize(("option", "mode"), [("true", "send_frame"), ("double", "send_field")])
def test_deinterlacing_is_that_of_bwdif_from_any_frame_on(option, mode):
    make_clip("a.mkv", "-vf", "interlace=bff", "-c:v", "ffv1", *PLAIN, seconds=2, inputs=TONE)
    loaded = Loaded("a.mkv", f"deinterlace={option}")
    assert as_raw(loaded) == frames("a.mkv", "-vf", f"bwdif={mode}")
    assert "video.field_order" not in loaded.metadata
    picked = Loaded("a.mkv", f"deinterlace={option}", "select", "index=11:14").samples
    np.testing.assert_array_equal(picked, loaded.samples[11:14])
    assert not sigloom("apply", "a.mkv", "b.mkv", "read", f"deinterlace={option}").stderr
    assert picture("b.mkv")["r_frame_rate"] == ("25/1" if option == "double" else "25/2")
    assert streams("b.mkv", "audio")


def test_an_unmarked_capture_is_deinterlaced_in_the_order_given():
    make_clip("a.y4m", "-vf", "interlace=bff,setfield=prog", *PLAIN)
    options = ["format=video", "deinterlace=true"]
    assert "field_order=" in Loaded("a.y4m", *options).messages
    loaded = Loaded("a.y4m", *options, "field_order=bottom")
    assert as_raw(loaded) == frames("a.y4m", "-vf", "bwdif=send_frame:bff")


@pytest.mark.parametrize("name", ["b.mkv", "b.mp4"])
def test_a_silent_clip_keeps_its_title_date_and_timecode(name):
    labels = ["-metadata", "title=Reel 7", "-metadata", "creation_time=2001-02-03T04:05:06Z"]
    make_clip("a.mkv", *labels, "-timecode", "10:00:00:00")
    sigloom("apply", "a.mkv", name)
    found = str(probe(name, "-show_entries", "format_tags:stream_tags"))
    assert all(text in found for text in ["Reel 7", "2001-02-03T04:05:06", "10:00:00:00"])
    said = sigloom("apply", "a.mkv", "b.mpg").stderr
    assert all(word in said for word in ["title", "date", "timecode"])


def captioned_clip():
    """Each frame has two bytes of a pop-on caption that says HI, from the fourth frame on."""
    make_clip("plain.m2v", "-c:v", "mpeg2video", seconds=1)
    header = b"\0\0\1\xb2GA94\3\x41\xff\xfc"
    codes = iter([b"\x94\x20", b"\x94\x70", b"\xc8\x49", b"\x94\x2f"])
    marked = re.sub(
        b"\0\0\1\1",
        lambda first: header + next(codes, b"\x80\x80") + b"\xff" + first[0],
        Path("plain.m2v").read_bytes(),
    )
    Path("marked.m2v").write_bytes(marked)
    ffmpeg("-fflags", "+genpts", "-i", "marked.m2v", "-c", "copy", "a.ts")
    return "a.ts"


def test_closed_captions_stay_in_the_frames_or_become_subtitles():
    assert not sigloom("apply", captioned_clip(), "b.mp4").stderr
    assert "subtitle track" in sigloom("apply", "b.mp4", "c.mkv").stderr
    assert re.search(r"00:00:00,120 --> .*\n.*HI", ffmpeg("-i", "c.mkv", "-f", "srt", "-").decode())
    for name in ["c.avi", "c.y4m"]:
        assert "captions" in sigloom("apply", "a.ts", name).stderr


def test_a_3d_layout_is_kept_or_announced():
    make_clip("a.mkv", *PLAIN, "-c:v", "ffv1", "-metadata:s:v", "stereo_mode=top_bottom")
    for source, output in [("a.mkv", "b.ts"), ("b.ts", "c.mp4"), ("c.mp4", "d.mkv")]:
        assert not sigloom("apply", source, output).stderr
    assert picture("d.mkv")["tags"]["stereo_mode"] == "top_bottom"
    assert "3-D" in sigloom("apply", "a.mkv", "b.avi").stderr


def test_hdr_levels_pass_from_bitstream_to_container_and_back():
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    levels = ["-x265-params", f"master-display={display}:max-cll=1000,400:log-level=none"]
    make_clip("a.ts", "-c:v", "libx265", "-pix_fmt", "yuv420p10le", *levels, size="64x64")

    def hdr(path):
        found = first_frame(path)["side_data_list"]
        return [item for item in found if "red_x" in item or "max_content" in item]

    sigloom("apply", "a.ts", "b.mkv")
    sigloom("apply", "b.mkv", "c.ts")
    assert np.array([13250, 34500, 7500, 3000], ">u2").tobytes() in Path("c.ts").read_bytes()
    sigloom("apply", "b.mkv", "d.ts", "write", "codec=hevc")
    assert len(hdr("a.ts")) == 2
    assert hdr("d.ts") == hdr("a.ts")


def test_dolby_vision_is_announced():
    """The pixel-aspect box, of the same length, gives way to a Dolby Vision record."""
    content = Path(make_clip("a.mp4", *PLAIN)).read_bytes()
    at = content.index(b"pasp")
    Path("a.mp4").write_bytes(content[:at] + b"dvvC\1\0\x10\x35\x10\0\0\0" + content[at + 12 :])
    assert "Dolby Vision" in sigloom("apply", "a.mp4", "b.mkv").stderr


def test_bit_rate_and_encoder_options_take_effect():
    make_clip("a.y4m", *PLAIN, "-vf", "noise=alls=40:allf=t", size="128x96", seconds=4)
    sigloom(
        "apply", "a.y4m", "b.mp4", "write", "bit_rate=300k", "options=[g=10,bf=0,sc_threshold=0]"
    )
    assert int(picture("b.mp4")["bit_rate"]) == pytest.approx(300e3, rel=0.25)
    kinds = [frame["pict_type"] for frame in probe("b.mp4", "-show_frames")["frames"]]
    assert (kinds.count("I"), kinds.count("B")) == (10, 0)
    for option in ["options=gop=3", "options=g=many", "options=fast", "bit_rate=much"]:
        assert option.split("=")[1] in refused("a.y4m", "c.mp4", "write", option, status=2)
    said = sigloom("apply", "a.y4m", "c.mp4", "write", "options=x264-params=wrong=1").stderr
    assert "wrong" in said


def test_an_mp4_has_its_index_first_unless_told_otherwise():
    make_clip("a.y4m", *PLAIN)
    for words, first in [([], True), (["write", "faststart=false"], False)]:
        sigloom("apply", "a.y4m", "b.mp4", *words)
        content = Path("b.mp4").read_bytes()
        assert (content.index(b"moov") < content.index(b"mdat")) == first
