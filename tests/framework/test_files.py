"""Outputs are whole or absent, and inputs are safe."""

import os
import pty
import resource
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from clips import grey_y4m
from harness import PROGRAM, sigloom

LONG_JOB = [
    PROGRAM,
    "apply",
    "none",
    "out.y4m",
    "generate",
    "pattern=clip",
    "size=[100000,64,64]",
    "sliding.denoise",
    "sigma=5",
]


def wait_for_staging():
    for _ in range(3000):
        if any(Path().glob(".sigloom-*/*")):
            return
        time.sleep(0.01)
    pytest.fail("the job never began to write")


def test_writing_over_an_input_is_refused_under_any_name():
    np.save("a.npy", np.ones(4))
    os.symlink("a.npy", "link.npy")
    os.link("a.npy", "hard.npy")
    for name in ("a.npy", "./a.npy", "link.npy", "hard.npy"):
        assert "also an input" in sigloom("apply", "a.npy", name, "add", "by=1", status=2).stderr
    np.testing.assert_array_equal(np.load("a.npy"), np.ones(4))


def test_a_folder_of_other_files_is_never_replaced():
    Path("keep.zarr").mkdir()
    Path("keep.zarr/notes.txt").write_text("mine")
    assert (
        "folder of other files"
        in sigloom("apply", "none", "keep.zarr", "generate", status=2).stderr
    )
    assert os.listdir("keep.zarr") == ["notes.txt"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_earlier_output(number):
    Path("out.y4m").write_text("earlier")
    with subprocess.Popen(
        LONG_JOB, stderr=subprocess.PIPE, text=True, preexec_fn=restore_interrupt
    ) as job:
        wait_for_staging()
        assert "another run is writing" in sigloom(*LONG_JOB[1:], status=1).stderr
        job.send_signal(number)
        assert "interrupted" in job.stderr.read()
    assert job.returncode == 130
    assert os.listdir() == ["out.y4m"]
    assert Path("out.y4m").read_text() == "earlier"


def restore_interrupt():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_an_interrupt_ends_a_run_that_waits_for_a_pipe():
    with subprocess.Popen([PROGRAM, "apply", "-", "out.y4m"], stdin=subprocess.PIPE) as job:
        job.stdin.write(grey_y4m(np.zeros((40, 512, 512), np.uint8)))
        job.stdin.flush()
        wait_for_staging()
        job.terminate()
        assert job.wait(60) == 130
    assert not os.listdir()


def test_the_next_run_clears_what_a_killed_one_left():
    with subprocess.Popen(LONG_JOB) as job:
        wait_for_staging()
        job.kill()
    assert not Path("out.y4m").exists()
    sigloom("apply", "none", "out.y4m", "generate", "pattern=clip")
    assert os.listdir() == ["out.y4m"]


@pytest.mark.parametrize("name", ["a.npy", "a.png", "a.y4m", "a.tif", "a.nii", "a.npz"])
def test_a_failed_write_leaves_no_output_of_the_run(name):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    steps = [
        "generate",
        "id=all",
        "noise",
        "id=noisy",
        "sigma=30",
        "crop",
        "size=[4,4]",
        "write",
        "path=small.npy",
    ]
    outcome = sigloom(
        "apply", "none", name, *steps, "write", "from=noisy", status=1, preexec_fn=limit
    )
    assert name in outcome.stderr
    assert not os.listdir()


def test_a_truncated_pipe_leaves_no_output():
    clip = grey_y4m(np.zeros((40, 512, 512), np.uint8))
    assert "truncated" in sigloom("apply", "-", "out.y4m", input=clip[:-5], status=1).stderr
    assert not os.listdir()


def save_frames(numbers):
    for number in numbers:
        Image.fromarray(np.full((6, 8), number, np.uint8)).save(f"img{number}.png")


@pytest.mark.parametrize("pattern", ["img*.png", "img%d.png"])
def test_a_sequence_is_read_in_natural_order_and_a_gap_is_reported(pattern):
    save_frames(range(1, 13))
    assert not sigloom("apply", pattern, "all.npy").stderr
    assert np.load("all.npy")[:, 0, 0].tolist() == list(range(1, 13))
    os.remove("img7.png")
    assert "no file has the number 7" in sigloom("apply", pattern, "all.npy").stderr


def test_a_sequence_is_written_one_file_a_frame():
    save_frames(range(1, 13))
    sigloom("apply", "img*.png", "new/f%03d.tif", "add", "by=100", "write", "start=5")
    assert sorted(os.listdir("new")) == [f"f{number:03}.tif" for number in range(5, 17)]
    assert np.asarray(Image.open("new/f016.tif"))[0, 0] == 112
    assert "also an input" in sigloom("apply", "img*.png", "img%d.png", status=1).stderr
    assert not Path("img0.png").exists()


def test_a_sequence_with_a_stranger_or_no_file_is_refused():
    assert "no file matches" in sigloom("apply", "img*.png", "all.npy", status=1).stderr
    save_frames(range(3))
    Image.new("L", (8, 7)).save("img3.png")
    assert "'img3.png': it is 7x8" in sigloom("apply", "img*.png", "all.npy", status=1).stderr


def test_progress_shows_on_a_terminal_only():
    ours, theirs = pty.openpty()
    with subprocess.Popen(LONG_JOB, stderr=theirs) as job:
        os.close(theirs)
        line = os.read(ours, 200).decode()
        job.terminate()
    os.close(ours)
    assert "frames" in line
    assert "left" in line
    assert not sigloom("apply", "none", "a.y4m", "generate", "size=[4000,4000]").stderr


@pytest.mark.parametrize("rows", [1, 5, 600])
def test_a_table_with_unequal_columns_is_refused_when_it_is_opened(rows):
    Path("a.csv").write_text("a,b\n" + "1,2\n" * 6)
    sigloom("apply", "a.csv", "a.npz")
    np.savez("b.npz", **dict(np.load("a.npz")) | {"b": np.zeros(rows)})
    for words in (["info", "b.npz"], ["apply", "b.npz", "b.csv"]):
        assert f"'a' is 6 (x), but 'b' is {rows} (x)" in sigloom(*words, status=1).stderr


def test_an_array_that_looks_like_a_colour_picture_is_announced():
    np.save("a.npy", np.zeros((20, 30, 3)))
    assert sigloom("apply", "a.npy", "b.npy").stderr.count("read axes=yxc") == 1
    assert not sigloom("apply", "a.npy", "b.npy", "read", "axes=zyx").stderr
    np.save("a.npy", np.zeros((3, 20, 30)))
    assert not sigloom("apply", "a.npy", "b.npy").stderr


def test_a_folder_that_takes_no_files_is_named_with_a_cause():
    message = sigloom("apply", "none", "/proc/a.npy", "generate", status=1).stderr
    assert "cannot write in '/proc'" in message
    assert "Success" not in message
