"""Slabs, tiles, threads and memory."""

import json
import os
import random
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import uniform_filter

from clips import grey_frames, grey_y4m
from harness import BUILD, PROGRAM, SANITIZED, apply, sigloom

EXAMPLES = f"--plugin-path {BUILD / 'examples'}"
RANDOM = np.random.default_rng(0)
measures_memory = pytest.mark.skipif(SANITIZED, reason="the sanitiser takes memory of its own")


@pytest.mark.parametrize("options", ["--tile 8", "--tile 13", "--tile 1", "", "--oracle"])
def test_chained_windows_leave_no_seams(options):
    volume = RANDOM.normal(0, 1, (37, 41, 29))
    result = apply(
        volume, f"{EXAMPLES} {options} blur.box radius=2 transpose axes=yxz blur.box radius=3"
    )
    first = uniform_filter(volume, (1, 5, 5), mode="mirror").transpose(1, 2, 0)
    np.testing.assert_allclose(result, uniform_filter(first, (1, 7, 7), mode="mirror"), atol=1e-12)


def test_any_thread_count_gives_the_same_bits():
    steps = (
        "generate pattern=clip size=[60,150,170] type=float32 noise sigma=9 sliding.denoise".split()
    )
    outcomes = [
        sigloom(
            "apply",
            "none",
            "none",
            *steps,
            "write",
            f"path={n}.npy",
            "stats",
            "--threads",
            n,
            "--json",
        )
        for n in (1, 2, 7)
    ]
    assert len({Path(f"{n}.npy").read_bytes() for n in (1, 2, 7)}) == 1
    assert len({json.dumps(outcome.results("stats")) for outcome in outcomes}) == 1


def random_step(draw, shapes):
    """A step on one of the earlier ones, and the shape of its result."""
    source = draw.randrange(len(shapes))
    shape = list(shapes[source])
    axis = draw.choice([0, 0, 1, 2])
    kind = draw.choice(
        [
            "denoise",
            "blur",
            "point",
            "point",
            "join",
            "crop",
            "pad",
            "select",
            "turn",
            "stack",
            "flat",
        ]
    )
    alike = [f"s{i}" for i, other in enumerate(shapes) if other == shape]
    step = {"op": "multiply", "by": draw.uniform(0.5, 2)}
    if kind == "denoise":
        step = {
            "op": "sliding.denoise",
            "window": [draw.randint(1, 4), 4, 2],
            "passes": draw.randint(1, 2),
        }
        step["sigma"] = draw.choice(["auto", 0.3])
    elif kind == "blur":
        step = {"op": "blur.box", "radius": draw.randint(0, 3)}
    elif kind == "flat":
        step = {"op": "normalize"}
    elif kind == "join":
        return {"op": "add", "from": [f"s{source}", draw.choice(alike)]}, shape
    elif kind == "stack" and shape[axis] < 200:
        shape[axis] *= 2
        return {
            "op": "stack",
            "axis": "zyx"[axis],
            "from": [f"s{source}", draw.choice(alike)],
        }, shape
    elif kind == "crop":
        origin = [draw.randrange(length) if i == axis else 0 for i, length in enumerate(shape)]
        shape[axis] = draw.randint(1, shape[axis] - origin[axis])
        step = {"op": "crop", "origin": origin, "size": shape}
    elif kind == "pad":
        before, after = ([draw.randint(0, most) for most in (20, 3, 3)] for _ in range(2))
        shape = [sum(parts) for parts in zip(before, shape, after, strict=True)]
        border = draw.choice(["mirror", "symmetric", "periodic", "edge", "constant"])
        step = {"op": "pad", "before": before, "after": after, "border": border}
    elif kind == "select":
        index = [draw.randrange(shape[axis]) for _ in range(draw.randint(2, 30))]
        step = {"op": "select", "axis": "zyx"[axis], "index": draw.choice([sorted, list])(index)}
        shape[axis] = len(index)
    elif kind == "turn":
        order = draw.sample(range(3), 3)
        step = {"op": "transpose", "axes": "".join("zyx"[i] for i in order), "flip": "zyx"[axis]}
        shape = [shape[i] for i in order]
    return step | {"from": f"s{source}"}, shape


@pytest.mark.parametrize("seed", range(int(os.environ.get("SIGLOOM_SEEDS", 60))))
def test_random_graphs_give_what_the_oracle_does(seed):
    draw = random.Random(seed)
    shapes = [[draw.randint(1, most) for most in (150, 24, 24)]]
    np.save("in.npy", np.random.default_rng(seed).normal(0, 1, shapes[0]))
    steps = [{"op": "read", "path": "in.npy", "id": "s0"}]
    for index in range(1, draw.randint(2, 9)):
        step, shape = random_step(draw, shapes)
        steps.append(step | {"id": f"s{index}"})
        shapes.append(shape)
    written = {len(shapes) - 1, *draw.sample(range(len(shapes)), 2)}
    steps += [{"op": "write", "from": f"s{i}", "path": f"${{to}}/{i}.npy"} for i in written]
    Path("job.yaml").write_text(json.dumps({"version": 1, "params": {"to": None}, "steps": steps}))
    sigloom("run", "job.yaml", "to=plain", "--oracle", *EXAMPLES.split())
    options = ["--tile", draw.choice([2, 5, 16, 999]), "--threads", draw.randint(1, 5)]
    options += ["--memory", draw.choice(["1M", "2M", "1G"])]
    outcome = sigloom("run", "job.yaml", "to=tiled", *options, *EXAMPLES.split(), status=None)
    if "raise --memory" in outcome.stderr:
        sigloom("run", "job.yaml", "to=tiled", *options[:-1], "8M", *EXAMPLES.split())
    else:
        assert outcome.status == 0, outcome.stderr
    for i in written:
        np.testing.assert_allclose(np.load(f"tiled/{i}.npy"), np.load(f"plain/{i}.npy"), atol=1e-9)


@pytest.mark.parametrize("frames", [1, 2, 5, 24, 49, 300])
@pytest.mark.parametrize(
    "steps",
    [
        "sliding.denoise sigma=30 passes=2",
        "sliding.denoise sigma=30 --tile 4",
        "noise sigma=3 select every=2",
        "crop origin=[0,2,2] size=[1,8,8]",
        "transpose flip=t",
        "normalize range=[9,99] type=uint8",
        "pad before=[2,0,0] after=[3,0,0] border=mirror",
    ],
)
def test_a_pipe_gives_what_a_file_does(steps, frames):
    clip = grey_y4m(RANDOM.integers(0, 256, (frames, 32, 40), np.uint8))
    Path("in.y4m").write_bytes(clip)
    sigloom("apply", "in.y4m", "out.y4m", *steps.split())
    piped = subprocess.run(
        [PROGRAM, "apply", "-", "-", *steps.split()], input=clip, capture_output=True
    )
    assert piped.returncode == 0, piped.stderr
    assert piped.stdout == Path("out.y4m").read_bytes()


def test_a_pipe_can_be_joined_with_a_file_and_have_its_noise_estimated():
    frames = np.rint(RANDOM.normal(128, 6, (30, 64, 64))).astype(np.uint8)
    Path("in.y4m").write_bytes(grey_y4m(frames))
    words = ["apply", "-", "none", "sliding.denoise", "compare", "reference=in.y4m", "--json"]
    outcome = sigloom(*words, input=grey_y4m(frames))
    assert outcome.results("sliding.denoise")["sigma"] == pytest.approx(6, rel=0.05)
    assert outcome.results("compare") == sigloom("apply", "in.y4m", *words[2:]).results("compare")


@measures_memory
def test_memory_does_not_grow_with_the_length_of_a_clip():
    def peak(frames):
        words = [
            "generate",
            "pattern=clip",
            f"size=[{frames},32,32]",
            "sliding.denoise",
            "sigma=1",
            "window=[2,1,4]",
        ]
        outcome = sigloom("apply", "none", "a.y4m", *words, "--tile", 32, "--json")
        return outcome.json["memory"]["peak"]

    assert peak(20_000) < peak(200) + 2**21


def test_a_slow_reader_makes_the_source_wait():
    frames = RANDOM.integers(0, 256, (1500, 128, 256), np.uint8)
    Path("in.y4m").write_bytes(grey_y4m(frames))
    words = [PROGRAM, "apply", "-", "-", "sliding.denoise", "sigma=0", "--memory", "16M"]
    feeder = subprocess.Popen(["cat", "in.y4m"], stdout=subprocess.PIPE)
    with subprocess.Popen(words, stdin=feeder.stdout, stdout=subprocess.PIPE) as job:
        first = job.stdout.read(1000)
        time.sleep(1)
        assert feeder.poll() is None
        np.testing.assert_array_equal(grey_frames(first + job.stdout.read(), 128, 256), frames)
    assert (job.returncode, feeder.wait()) == (0, 0)


@measures_memory
def test_data_beyond_the_budget_is_resliced_through_scratch_space():
    volume = RANDOM.integers(0, 60000, (300, 400, 400), np.uint16)
    np.save("in.npy", volume)
    words = ["apply", "in.npy", "out.npy", "transpose", "axes=yzx", "--memory", "16M"]
    assert sigloom(*words, "--scratch", ".", "--json").json["memory"]["peak"] < 40 * 2**20
    np.testing.assert_array_equal(np.load("out.npy"), volume.transpose(1, 0, 2))
    assert "scratch folder 'nowhere'" in sigloom(*words, "--scratch", "nowhere", status=1).stderr
    assert sorted(os.listdir()) == ["in.npy", "out.npy"]


def test_work_that_cannot_fit_is_refused_before_it_starts():
    huge = ["generate", "size=[4,90000,90000]", "--memory", "64M"]
    assert "raise --memory" in sigloom("apply", "none", "a.npy", *huge, status=1).stderr
    endless = ["generate", "size=[900000000,1000,1000]"]
    assert "free" in sigloom("apply", "none", "a.npy", *endless, status=1).stderr
    assert not os.listdir()


@pytest.mark.parametrize(
    "files",
    [
        {"cpu.max": "50000 100000", "memory.max": str(2**28)},
        {
            "cpu/cpu.cfs_quota_us": "1000",
            "cpu/cpu.cfs_period_us": "1000",
            "memory/memory.limit_in_bytes": str(2**28),
        },
    ],
)
def test_defaults_follow_the_control_group(files):
    for name, content in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(content + "\n")
    environment = os.environ | {"SIGLOOM_CGROUP_ROOT": os.getcwd()}
    report = sigloom("apply", "none", "none", "generate", "--json", env=environment).json
    assert (report["threads"], report["memory"]["budget"]) == (1, 2**27)


def test_buffers_for_each_thread_do_not_change_the_slabs():
    words = ["generate", "pattern=clip", "size=[40,512,512]", "type=float32", "sliding.denoise"]
    words += ["sigma=5", "step=[4,8,8]", "write", "chunks=[8,512,512]", "--trace", "trace.json"]
    slabs = []
    for threads in (1, 24):
        sigloom("apply", "none", "a.zarr", *words, "--threads", threads)
        events = json.loads(Path("trace.json").read_text())["traceEvents"]
        found = [e["args"] for e in events if e["name"] == "sliding.denoise" and "args" in e]
        slabs.append(sorted(slab["count"] for slab in found))
    assert slabs[0] == slabs[1] != []


def test_an_affinity_of_one_core_means_one_thread():
    core = {min(os.sched_getaffinity(0))}
    words = ["apply", "none", "a.npy", "generate", "size=[3000,2000]", "--trace", "trace.json"]
    sigloom(*words, preexec_fn=lambda: os.sched_setaffinity(0, core))
    events = json.loads(Path("trace.json").read_text())["traceEvents"]
    assert len({event["tid"] for event in events}) == 1
    for step in ("generate", "write"):
        slabs = [event["args"] for event in events if event["name"] == step and "args" in event]
        assert len(slabs) > 1
        assert sum(slab["count"] for slab in slabs) == 3000
