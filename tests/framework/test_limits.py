"""Each limit of the manual, at it and beyond it, under caps on memory and processor time."""

import os
import resource
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from harness import SANITIZED, sigloom

pytestmark = pytest.mark.skipif(SANITIZED, reason="the sanitiser cannot start under a memory cap")

JOB = "version: 1\nsteps: [{op: generate, size: [4, 4]}]\n"


def set_caps():
    resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**26, 2**26))


def capped(*words, status=0):
    """What the program says on standard error."""
    options = ["--threads", 2, "--memory", "128M"]
    return sigloom(*words, *options, status=status, preexec_fn=set_caps).stderr


def run(text, status=0):
    Path("job.yaml").write_text(text)
    return capped("run", "job.yaml", status=status)


def with_param(value):
    return f"{JOB}params:\n  a: {value}\n"


def items(count):
    return ",".join("x" * count)


def test_a_pipeline_may_have_one_mebibyte():
    run(JOB.ljust(2**20, "#"))
    assert "1.0 MiB" in run(JOB.ljust(2**20 + 1, "#"), status=2)
    assert "1.0 MiB" in capped("run", "/dev/zero", status=2)


def test_a_pipeline_may_be_nested_64_deep():
    run(with_param("[" * 62 + "]" * 62))
    for depth in [63, 500_000]:
        assert "64" in run(with_param("[" * depth + "]" * depth), status=2)


def test_a_pipeline_may_have_100000_nodes():
    run(with_param(f"[{items(99_900)}]"))
    assert "100000" in run(with_param(f"[{items(100_000)}]"), status=2)
    doubling = "".join(f"  a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(50))
    assert "100000" in run(with_param("&a0 x") + doubling, status=2)


def test_anchors_inside_anchors_do_not_multiply_the_memory():
    opening = "".join(f"&a{i} [" for i in range(60))
    assert "anchors" in run(with_param(opening + items(99_000) + "]" * 60), status=2)


def test_thousands_of_faults_are_reported_in_time():
    params = "".join(f"  param{i}: 1\n" for i in range(20_000))
    uses = ",".join(f'"${{parem{i}}}"' for i in range(20_000))
    text = f"version: 1\nparams:\n{params}steps: [{{op: generate, size: [{uses}]}}]"
    assert "did you mean" in run(text, status=2)


def test_a_range_may_have_1048576_values():
    select = ["apply", "none", "a.npy", "generate", f"size=[{2**20}]", "select", "axis=x"]
    capped(*select, f"index=0:{2**20}")
    assert np.load("a.npy").shape == (2**20,)
    for stop in [2**20 + 1, 10**15]:
        assert "1048576" in capped(*select, f"index=0:{stop}", status=2)


def test_data_may_have_eight_axes():
    data = np.arange(256.0).reshape([2] * 8)
    np.save("eight.npy", data)
    capped("apply", "eight.npy", "a.npy", "multiply", "by=2")
    np.testing.assert_array_equal(np.load("a.npy"), 2 * data)
    np.save("nine.npy", data[None])
    assert "at most 8" in capped("apply", "nine.npy", "b.npy", status=1)


def test_a_few_slices_must_fit_the_budget():
    capped("apply", "none", "none", "generate", "size=[3,1024,1024]", "stats")
    huge = ["generate", "size=[4,90000,90000]", "stats"]
    assert "raise --memory" in capped("apply", "none", "none", *huge, status=1)


def test_a_transform_of_whole_axes_must_fit_the_budget_and_check_tells():
    text = "version: 1\nsteps: [{op: generate, size: [N, N]}, {op: fourier.dft}, {op: magnitude}]"
    run(text.replace("N", "512"))
    assert "--memory" in run(text.replace("N", "30000"), status=1)
    assert "--memory" in capped("check", "job.yaml", status=1)


def test_a_header_that_promises_too_much_allocates_nothing():
    with Path("a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (2, 30_000, 30_000)}
        np.lib.format.write_array_header_1_0(file, header)
    assert "promises" in capped("apply", "a.npy", "none", "stats", status=1)
    Path("a.y4m").write_bytes(b"YUV4MPEG2 W60000 H60000 F25:1 C444\nFRAME\n" + bytes(100))
    assert "truncated" in capped("apply", "a.y4m", "none", "stats", status=1)


def test_an_output_far_beyond_the_disk_is_refused_before_any_work():
    endless = ["generate", "size=[900000000,1000,1000]"]
    assert "free" in capped("apply", "none", "a.npy", *endless, status=1)
    assert not os.listdir()


def blank(name, *size, options=(), status=0):
    np.save("blank.npy", np.zeros(size, np.uint8))
    return capped("apply", "blank.npy", name, "write", *options, status=status)


def test_a_png_row_may_have_16777216_pixels():
    for width, status in [(2**24, 0), (2**24 + 1, 1)]:
        Image.new("L", (width, 1)).save("a.png")
        message = capped("apply", "a.png", "none", "crop", "size=[1,8]", status=status)
    assert "16777216" in message


def test_a_jpeg_may_have_65500_pixels_a_side():
    blank("a.jpg", 1, 65_500)
    assert "65500" in blank("b.jpg", 1, 65_501, status=2)


def test_a_frame_may_have_32768_pixels_a_side():
    blank("a.mkv", 1, 2, 32_768)
    assert "too large" in blank("b.mkv", 1, 2, 32_769, status=2)
    frame = ["generate", "size=[8192,16384]"]
    assert "too large" in capped("apply", "none", "b.mkv", *frame, status=2)


def test_an_axis_too_long_for_nifti_1_is_written_as_nifti_2():
    for length, header_size in [(32_767, 348), (32_768, 540)]:
        blank("a.nii", 1, 1, length)
        assert np.fromfile("a.nii", "<i4", 1)[0] == header_size
    assert "32767" in blank("b.nii", 1, 1, 32_768, options=["version=1"], status=2)


def test_a_zarr_chunk_may_not_exceed_one_gibibyte():
    size = "[1025,1024,1024]"
    words = ["generate", f"size={size}", "write", f"chunks={size}"]
    assert "1 GiB" in capped("apply", "none", "a.zarr", *words, status=2)
