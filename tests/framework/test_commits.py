"""All outputs of a run are replaced together, whatever ends it, and only from the disk."""

import contextlib
import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import zarr

from harness import BUILD, sigloom

FRAMES = 30
COPYING = """
version: 1
params: {input: , output: }
steps: [{op: read, path: '${input}'}, {op: write, path: '${output}'}]
"""


def meddling(**settings):
    added = {f"MEDDLER_{name.upper()}": str(value) for name, value in settings.items()}
    sanitiser = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    preload = {"LD_PRELOAD": str(BUILD / "tests/libmeddler.so"), "ASAN_OPTIONS": sanitiser}
    return os.environ | added | preload


def write(value, status=0, frames=FRAMES, **settings):
    """A sequence, a folder and a file, in three places."""
    steps = ["generate", "pattern=constant", f"size=[{frames},4,4]", "multiply", "by=0"]
    steps += ["add", f"by={value}", "write", "path=one/a.npy", "write", "path=two/b.zarr"]
    return sigloom(
        "apply",
        "none",
        "frames/%d.npy",
        *steps,
        status=status,
        env=meddling(**settings),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def values():
    """Of every output, read without Sigloom."""
    arrays = [np.load(path) for path in [*Path("frames").glob("*.npy"), "one/a.npy"]]
    stored = zarr.open("two/b.zarr", mode="r")
    arrays.append(stored[...] if hasattr(stored, "shape") else next(stored.arrays())[1][...])
    return {int(value) for array in arrays for value in np.unique(array)}


def leftovers():
    return list(Path().rglob(".sigloom*"))


@pytest.mark.parametrize("name", ["INT", "TERM", "HUP", "QUIT", "USR1", "XCPU", "ALRM", "RTMIN"])
def test_no_signal_leaves_old_and_new_outputs_mixed(name):
    write(1)
    outcome = write(2, status=None, at=12, signal=int(getattr(signal, f"SIG{name}")))
    assert values() == {2}
    assert "no output" not in outcome.stderr
    if name in ("INT", "TERM", "HUP"):
        assert outcome.status == 0 or "after all outputs were written" in outcome.stderr
    else:
        assert outcome.status == -getattr(signal, f"SIG{name}")


@pytest.mark.parametrize("at", [1, 2, 3, 4, 20])
@pytest.mark.parametrize("following", ["reads", "writes beside", "fails"])
def test_the_next_run_finishes_a_commit_that_was_killed(at, following):
    write(1)
    write(2, status=-9, at=at, signal=9)
    if following == "reads":
        outcome = sigloom("apply", "frames/%d.npy", "all.npy")
        assert "killed run" in outcome.stderr
        assert np.unique(np.load("all.npy")).tolist() == [2]
    elif following == "writes beside":
        sigloom("apply", "none", "two/other.npy", "generate")
    else:
        sigloom("apply", "absent.npy", "one/a.npy", status=1)
    assert values() == {2}
    assert not leftovers()


def test_a_killed_commit_is_finished_after_its_folders_were_moved_and_again_killed():
    write(1)
    write(2, status=-9, at=10, signal=9)
    os.mkdir("moved")
    for name in ("frames", "one", "two"):
        shutil.move(name, "moved")
    os.chdir("moved")
    for signpost in Path().glob("*/.sigloom-commit"):
        shutil.rmtree(signpost)
    write(3, status=-9, at=5, signal=9)
    assert values() == {1, 2}
    write(3, frames=FRAMES - 1)
    assert values() == {2, 3}
    assert np.load(f"frames/{FRAMES - 1}.npy").max() == 2
    assert not leftovers()


def test_what_was_changed_after_the_kill_is_left_as_it_is():
    write(1)
    write(2, status=-9, at=5, signal=9)
    np.save("frames/8.npy", np.full((4, 4), 7))
    os.remove("frames/9.npy")
    assert "2 that have changed" in sigloom("apply", "frames/0.npy", "one.npy").stderr
    assert values() == {2, 7}
    assert not Path("frames/9.npy").exists()
    assert not leftovers()


def test_a_killed_commit_is_finished_though_its_first_folder_has_gone():
    write(1)
    write(2, status=-9, at=20, signal=9)
    shutil.rmtree("one")
    sigloom("apply", "frames/%d.npy", "all.npy")
    assert np.unique(np.load("all.npy")).tolist() == [2]


def test_a_commit_that_cannot_be_finished_is_kept_and_named_and_stops_no_other_run():
    write(1)
    write(2, status=-9, at=20, signal=9)
    stuck = sigloom("apply", "frames/0.npy", "copy.npy", env=meddling(at=1))
    assert "cannot finish" in stuck.stderr and "frames/.sigloom-" in stuck.stderr
    assert values() == {1, 2}
    sigloom("apply", "frames/0.npy", "copy.npy")
    assert values() == {2}


def test_a_reader_waits_for_a_commit_in_progress():
    write(1)
    with ThreadPoolExecutor() as pool:
        writer = pool.submit(write, 2, at=20, signal=int(signal.SIGSTOP), log="log")
        while not Path("log").exists() or "signalled" not in Path("log").read_text():
            time.sleep(0.01)
        process = int(calls()[-1])
        reader = pool.submit(sigloom, "apply", "frames/%d.npy", "all.npy")
        time.sleep(0.3)
        while not writer.done():
            with contextlib.suppress(ProcessLookupError):
                os.kill(process, signal.SIGCONT)
            time.sleep(0.05)
        writer.result()
        assert not reader.result().stderr
    assert np.unique(np.load("all.npy")).tolist() == [2]


def test_a_batch_lists_its_inputs_after_finishing_their_commit():
    write(2, status=-9, at=20, signal=9)
    Path("job.yaml").write_text(COPYING)
    done = sigloom("batch", "job.yaml", "--inputs", "frames/*.npy", "--outputs", "out/{name}")
    assert f"{FRAMES} done" in done.stdout


@pytest.mark.parametrize("at", [1, 2, 3, 20, FRAMES + 5])
def test_a_rename_that_fails_is_undone(at):
    write(1)
    message = write(2, status=1, frames=FRAMES + 5, at=at).stderr
    assert "Input/output error; no output was changed" in message
    assert values() == {1}
    assert len(os.listdir("frames")) == FRAMES
    assert not leftovers()


def test_a_folder_in_the_way_of_one_file_stops_them_all():
    write(1)
    os.makedirs(f"frames/{FRAMES}.npy/mine")
    assert "Is a directory" in write(2, status=1, frames=FRAMES + 1).stderr
    shutil.move(f"frames/{FRAMES}.npy/mine", "still here")
    os.rmdir(f"frames/{FRAMES}.npy")
    assert values() == {1}


def calls():
    log = Path("log")
    lines = log.read_text().split() if log.exists() else []
    log.unlink(missing_ok=True)
    return lines


def test_data_is_synced_before_it_replaces_an_output_and_many_files_together():
    for earlier in (False, True):
        sigloom("apply", "none", "a.npy", "generate", env=meddling(log="log"))
        assert calls() == ["sync"] * earlier + ["rename"]
    write(1, frames=300)
    write(2, frames=300, log="log")
    log = calls()
    assert log[0] == "sync"
    assert log.count("sync") < 15 < 300 < log.count("rename")


def test_a_batch_syncs_its_outputs_in_groups_before_it_records_them():
    sigloom("apply", "none", "in/%d.npy", "generate", "size=[200,16,16]")
    Path("job.yaml").write_text(COPYING)
    words = ["batch", "job.yaml", "--inputs", "in/*.npy", "--outputs", "out/{name}"]
    sigloom(*words, env=meddling(log="log"))
    log = calls()
    assert log.index("rename") < log.index("sync") < log.index("record")
    assert log[-1] == "sync"
    assert log.count("sync") < log.count("rename") == 200
    assert "200 up to date" in sigloom(*words).stdout
