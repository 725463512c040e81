"""The memory budget holds where branches read one stream at different places."""

import json
import os
import random
import subprocess
from pathlib import Path

import numpy as np
import pytest

from clips import grey_y4m
from harness import SANITIZED, sigloom

MIB = 2**20
BUDGET = 16
SIDE = 128
LONG = 2400  # frames: 150 MiB


def frames_of(count):
    """Each frame's corner tells its number."""
    clip = np.zeros((count, SIDE, SIDE), np.float32)
    clip[:, :2, :2] = np.arange(count)[:, None, None] + [[0, 0.25], [0.5, 0.75]]
    return clip


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    for count in (LONG // 10, LONG):
        np.save(folder / f"{count}.npy", frames_of(count))
    yield folder
    (folder / f"{LONG}.npy").unlink()


class Job:
    """A pipeline, with what NumPy makes of the corners of its frames."""

    def __init__(self, path, corners):
        self.steps = [{"op": "read", "path": str(path), "id": "s0"}]
        self.corners = [corners]

    def add(self, corners, op, *sources, **parameters):
        names = [f"s{source}" for source in sources]
        self.steps.append({"op": op, "id": f"s{len(self.steps)}", "from": names, **parameters})
        self.corners.append(corners)
        return len(self.steps) - 1

    def crop(self, source, first, count):
        part = self.corners[source][first : first + count]
        return self.add(part, "crop", source, origin=[first, 0, 0], size=[count, SIDE, SIDE])

    def run(self, outputs, *options, **more):
        """Checks the values of these steps, and returns the report."""
        steps = list(self.steps)
        for i in outputs:
            steps.append({"op": "crop", "from": f"s{i}", "origin": [0, 0], "size": [2, 2]})
            steps.append({"op": "write", "path": f"{i}.npy", "type": "float32"})
        Path("job.yaml").write_text(json.dumps({"version": 1, "steps": steps}))
        outcome = sigloom("run", "job.yaml", "--memory", f"{BUDGET}M", "--json", *options, **more)
        assert not outcome.stderr
        for i in outputs:
            np.testing.assert_array_equal(np.load(f"{i}.npy"), self.corners[i])
        assert SANITIZED or outcome.json["memory"]["peak"] < (BUDGET + 64) * MIB
        return outcome.json


def add_random_step(job, draw):
    """The same draws give the same graph at any length."""
    one, other = (draw.randrange(len(job.steps)) for _ in range(2))
    start, share = draw.random(), draw.random()
    data = job.corners[one]
    first = int(start * len(data) / 2)
    kind = draw.choice(["scale", "stride", "crop", "leap", "stack", "reverse", "join", "join"])
    if kind == "scale":
        job.add(2 * data, "multiply", one, by=2)
    elif kind == "stride":
        every = draw.randint(2, 3)
        job.add(data[::every], "select", one, every=every)
    elif kind == "crop":
        job.crop(one, first, max(1, int(share * (len(data) - first))))
    elif kind == "leap":
        index = [*range(first // 3 + 1), *range(len(data) * 9 // 10, len(data))]
        job.add(data[index], "select", one, index=index)
    elif kind == "stack":
        job.add(np.concatenate([data, job.corners[other]]), "stack", one, other, axis="z")
    elif kind == "reverse":
        job.add(data[::-1], "transpose", one, flip="z")
    else:
        count = max(1, min(len(data), len(job.corners[other])) * 2 // 3)
        left, right = job.crop(one, len(data) - count, count), job.crop(other, 0, count)
        job.add(job.corners[left] - job.corners[right], "subtract", left, right)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SIGLOOM_SEEDS", 16))))
def test_random_graphs_keep_to_the_budget_at_any_length(clips, seed):
    peaks = []
    for count in (LONG // 10, LONG):
        draw = random.Random(seed)
        job = Job(clips / f"{count}.npy", frames_of(count)[:, :2, :2])
        for _ in range(draw.randint(3, 6)):
            add_random_step(job, draw)
        outputs = {len(job.steps) - 1, draw.randrange(len(job.steps))}
        peaks.append(job.run(outputs, "--threads", draw.randint(1, 4))["memory"]["peak"])
    assert SANITIZED or peaks[1] < peaks[0] + BUDGET * MIB


def drifting(job, source):
    data = job.corners[source]
    even = job.add(data[::2], "select", source, every=2)
    half = job.crop(source, 0, len(data) // 2)
    return job.add(job.corners[even] - job.corners[half], "subtract", even, half)


def test_a_file_whose_readers_drift_is_read_again_with_no_scratch_space(clips):
    job = Job(clips / f"{LONG}.npy", frames_of(LONG)[:, :2, :2])
    report = job.run([drifting(job, 0)], "--scratch", "nowhere")
    assert [step["op"] for step in report["steps"]].count("read") == 2
    assert sigloom("check", "job.yaml", "--json").json["memory"]["scratch"] == 0


def test_a_computed_stream_that_drifts_takes_the_scratch_space_that_check_names(clips):
    job = Job(clips / f"{LONG}.npy", frames_of(LONG)[:, :2, :2])
    job.run([drifting(job, job.add(3 * job.corners[0], "multiply", 0, by=3))])
    planned = sigloom("check", "job.yaml", "--json", "--memory", "128M").json["memory"]
    assert round(planned["scratch"] / MIB) == 150
    assert planned["peak"] < 64 * MIB


@pytest.mark.parametrize("kind", ["drift", "late frame"])
def test_a_pipe_keeps_to_the_budget(kind):
    count = 8000
    clip = np.zeros((count, SIDE, SIDE), np.uint8)
    clip[:, :2, :2] = (np.arange(count) % 251)[:, None, None]
    Path("in.y4m").write_bytes(grey_y4m(clip))
    job = Job("-", clip[:, :2, :2].astype(np.float32))
    if kind == "drift":
        early, late = job.crop(0, 0, 1000), job.crop(0, 7000, 1000)
        last = job.add(job.corners[early] - job.corners[late], "subtract", early, late)
    else:
        last = job.add(job.corners[0][[0, 1, 7900]], "select", 0, index=[0, 1, 7900])
    with subprocess.Popen(["cat", "in.y4m"], stdout=subprocess.PIPE) as feeder:
        job.run([last], stdin=feeder.stdout)
        feeder.kill()


def test_only_the_frames_that_are_needed_go_to_scratch_space(clips):
    job = Job(clips / f"{LONG}.npy", frames_of(LONG)[:, :2, :2])
    job.run([drifting(job, job.crop(job.add(3 * job.corners[0], "multiply", 0, by=3), 100, 800))])
    planned = sigloom("check", "job.yaml", "--json", "--memory", "16M").json["memory"]
    assert round(planned["scratch"] / MIB) == 50


def test_noise_is_measured_in_the_middle_of_a_pipe_as_in_a_file():
    clip = np.random.default_rng(0).integers(100, 140, (24, 480, 640), np.uint8)
    Path("in.y4m").write_bytes(grey_y4m(clip))
    with open("in.y4m", "rb") as file, subprocess.Popen(["cat"], stdin=file, stdout=-1) as feeder:
        piped = sigloom("apply", "-", "a.y4m", "wavelet.denoise", "--json", stdin=feeder.stdout)
    assert piped.results("wavelet.denoise")["sigma"] == pytest.approx(clip.std(), rel=0.1)
