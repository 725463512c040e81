import csv
import json
import os
import resource
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import zarr
from PIL import Image

from harness import BUILD, PROGRAM, shell, sigloom

JOB = """\
version: 1
params: {input: , output: , sigma: 10, window: auto}
steps:
  - {op: read, path: "${input}"}
  - {op: sliding.denoise, sigma: "${sigma}", window: "${window}"}
  - {op: write, path: "${output}"}
  - {op: stats}
"""
BATCH = ["batch", "job.yaml", "--inputs", "in/**/*.png", "--outputs", "out/{dir}/{stem}.png"]


def picture(path, seed=0, size=(24, 24), cue=0):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    samples = np.random.default_rng(seed).normal(128, 10, size).astype(np.uint8)
    samples[0, 0] = cue
    Image.fromarray(samples).save(path, "png")


def contents(folder):
    """All but the record, temporary files included."""
    paths = [path for path in Path(folder).rglob("*") if ".sigloom-batch" not in path.parts]
    return {path.relative_to(folder): path.is_dir() or path.read_bytes() for path in paths}


def statuses(*words, **options):
    return [job["status"] for job in sigloom(*words, "--json", **options).json["jobs"]]


@pytest.fixture(autouse=True)
def job(in_an_empty_folder):
    Path("job.yaml").write_text(JOB)
    for seed, name in enumerate(["a10", "a2", "sub/deep/a2"]):
        picture(f"in/{name}.png", seed)


def test_each_file_gets_what_a_single_run_gives_in_natural_order():
    jobs = sigloom(*BATCH, "sigma=7", "--json").json["jobs"]
    assert [job["output"] for job in jobs] == ["out/a2.png", "out/a10.png", "out/sub/deep/a2.png"]
    for job in jobs:
        single = sigloom(
            "run", "job.yaml", f"input={job['input']}", "output=one.png", "sigma=7", "--json"
        )
        assert Path(job["output"]).read_bytes() == Path("one.png").read_bytes()
        assert job["results"]["stats.mean"] == single.results("stats")["mean"]


def test_a_sweep_runs_every_combination():
    sweeps = ["--sweep", "sigma=5,20", "--sweep", "window=[4,4],[8,8]", "--results", "all.jsonl"]
    sigloom(
        "batch",
        "job.yaml",
        "--inputs",
        "in/a2.png",
        "--outputs",
        "s/{stem}-{sigma}-{window}.{ext}",
        *sweeps,
    )
    rows = [json.loads(line) for line in Path("all.jsonl").read_text().splitlines()]
    assert [row["output"] for row in rows] == [
        f"s/a2-{s}-{w}.png" for s in (5, 20) for w in ("4x4", "8x8")
    ]
    assert rows[2]["params"] == {"sigma": 20, "window": [4, 4]}
    sigloom("apply", "in/a2.png", "one.png", "sliding.denoise", "sigma=20", "window=[4,4]")
    assert Path("one.png").read_bytes() == Path(rows[2]["output"]).read_bytes()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (
            ["--inputs", "in/**/*.png", "--outputs", "out/{stem}.png"],
            "would both write 'out/a2.png'",
        ),
        (
            ["--inputs", "in/*.png", "in/*.tif", "--outputs", "out/{name}"],
            "no file matches 'in/*.tif'",
        ),
        (["--inputs", "in/*.png", "--outputs", "in/{name}"], "both an input and an output"),
        (["--inputs", "in/*.png", "--outputs", "out/{stme}.png"], "did you mean 'stem'"),
        ([*BATCH[2:], "--sweep", "sigma=1,2"], "two values of a sweep"),
        ([*BATCH[2:], "sigma=-1"], "at least 0"),
        ([*BATCH[2:], "--shard", "4/4"], "from 0 to N-1"),
    ],
)
def test_a_wrong_batch_is_refused_before_any_work(words, cause):
    assert cause in sigloom("batch", "job.yaml", *words, status=2).stderr
    assert not Path("out").exists()


def test_a_dry_run_lists_the_jobs_and_writes_nothing():
    assert "pending 'in/a10.png' -> 'out/a10.png'" in sigloom(*BATCH, "--dry-run").stdout
    assert not Path("out").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "nul"])
def test_a_list_is_read_however_it_was_saved(encoding):
    text = "in/a10.png\r\n\r\nin/sub/deep/a2.png\r\n"
    Path("list").write_bytes(
        text.replace("\r\n", "\0").encode() if encoding == "nul" else text.encode(encoding)
    )
    sigloom("batch", "job.yaml", "--list", "list", *BATCH[4:])
    assert {str(path) for path in contents("out") if path.suffix} == {"a10.png", "sub/deep/a2.png"}


def test_odd_names_work_and_stay_text():
    names = [
        "a b",
        'it\'s "so"',
        "new\nline",
        "日本語",
        "=1+1",
        "$(touch x)",
        "${sigma}",
        "{stem}",
        "5%d",
        "[1]",
        "-r",
        "\udcff",
    ]
    for name in names:
        picture(f"{name}.png")
    words = [
        "batch",
        "job.yaml",
        "--inputs",
        "*.png",
        "--outputs",
        "out/{name}",
        "--results",
        "all.csv",
    ]
    assert statuses(*words) == ["done"] * len(names)
    assert statuses(*words) == ["current"] * len(names)
    assert {path.stem for path in contents("out")} == set(names)
    with open("all.csv", newline="", errors="surrogateescape") as file:
        rows = list(csv.DictReader(file))
    assert {row["input"] for row in rows} == {
        "'" * (name[0] in "=-") + f"{name}.png" for name in names
    }
    assert len({row["stats.mean"] for row in rows}) == 1
    assert not Path("x").exists()


def faulty_batch(*words):
    Path("faulty.yaml").write_text(
        JOB.replace("{op: stats}", "{op: faulty.on_cue, id: cue, from: read}")
    )
    return ["batch", "faulty.yaml", *BATCH[2:], "--plugin-path", BUILD / "tests/faulty", *words]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_bad_file_a_crash_and_a_hang_cost_one_file_each(threads):
    Path("in/a0.png").write_bytes(Path("in/a2.png").read_bytes()[:200])
    picture("in/a1.png", cue=101)
    picture("in/a3.png", cue=102)
    outcome = sigloom(*faulty_batch("--timeout", 4, "--threads", threads, "--json"), status=1)
    errors = [job["error"] for job in outcome.json["jobs"]]
    assert ["a0.png" in errors[0], "crashed" in errors[1], "--timeout" in errors[3]] == [True] * 3
    assert {str(path) for path in contents("out") if path.suffix} == {
        "a2.png",
        "a10.png",
        "sub/deep/a2.png",
    }
    assert outcome.stderr.count(" failed: ") == 3


def test_small_files_share_the_cores_and_a_large_one_takes_them_all():
    picture("in/large.png", size=(3000, 3000))
    jobs = sigloom(*faulty_batch("sigma=0", "--threads", 3, "--json")).json["jobs"]
    assert [job["results"]["cue.threads"] for job in jobs] == [1, 1, 3, 1]


def test_only_what_is_missing_or_stale_is_done_again():
    assert statuses(*BATCH) == ["done"] * 3
    clean = contents("out")
    assert statuses(*BATCH) == ["current"] * 3
    os.remove("out/a2.png")
    os.truncate("out/a10.png", 100)
    assert statuses(*BATCH) == ["done", "done", "current"]
    assert contents("out") == clean
    picture("in/a10.png", seed=9)
    assert statuses(*BATCH) == ["current", "done", "current"]
    for change in (["sigma=11"], [], ["--force"]):
        assert statuses(*BATCH, *change) == ["done"] * 3
    Path("job.yaml").write_text(JOB + "# a comment\n")
    assert statuses(*BATCH) == ["current"] * 3
    shutil.copytree(".", "../moved")
    assert statuses(*BATCH, cwd="../moved") == ["current"] * 3
    shutil.rmtree("../moved")
    Path("newer").mkdir()
    Path("newer/sliding.so").write_bytes(
        (BUILD / "lib/sigloom/plugins/sliding.so").read_bytes() + b"\0"
    )
    assert statuses(*BATCH, "--plugin-path", "newer") == ["done"] * 3


def test_results_among_the_inputs_are_not_taken_for_inputs():
    words = ["batch", "job.yaml", "--inputs", "in/*.png", "--outputs", "in/{stem}-clean.png"]
    assert statuses(*words) == ["done"] * 2
    assert statuses(*words) == ["current"] * 2


def test_a_damaged_record_costs_only_its_lines_and_a_later_one_is_refused():
    sigloom(*BATCH, "--threads", 1)
    (record,) = Path("out/.sigloom-batch").iterdir()
    record.write_bytes(record.read_bytes()[:-30])
    assert statuses(*BATCH) == ["current", "current", "done"]
    record.write_text('{"sigloom_batch_record":2}\n')
    assert "later Sigloom" in sigloom(*BATCH, status=2).stderr


@pytest.mark.parametrize("index", ["1e300", "0.5"])
def test_a_record_line_with_an_impossible_number_is_not_trusted(index):
    sigloom(*BATCH, "--threads", 1)
    (record,) = Path("out/.sigloom-batch").iterdir()
    record.write_text(record.read_text().rstrip().removesuffix("}") + f',"index":{index}}}\n')
    assert statuses(*BATCH) == ["current", "current", "done"]


def test_many_runs_leave_few_record_files():
    for _ in range(66):
        os.utime("in/a2.png", ns=(0, time.time_ns()))
        sigloom(*BATCH)
    assert len(os.listdir("out/.sigloom-batch")) < 10
    assert statuses(*BATCH) == ["current"] * 3


@pytest.fixture
def clean():
    for seed in range(60):
        picture(f"in/many/{seed}.png", seed, (160, 160))
    sigloom(*BATCH[:-1], "clean/{dir}/{stem}.png")
    return contents("clean")


def start_until(count, *words):
    batch = subprocess.Popen([PROGRAM, *BATCH, *words], stdout=subprocess.DEVNULL)
    while batch.poll() is None and len(list(Path("out").glob("many/*.png"))) < count:
        time.sleep(0.001)
    return batch


def test_a_batch_killed_again_and_again_resumes_to_a_clean_run(clean):
    for count in range(0, 60, 7):
        with start_until(count) as batch:
            batch.kill()
        done = {
            path: content
            for path, content in contents("out").items()
            if ".sigloom" not in str(path)
        }
        assert done.items() <= clean.items()
    assert "current" in statuses(*BATCH)
    assert contents("out") == clean


def test_an_interrupted_batch_leaves_only_whole_results():
    picture("in/z.png", cue=102)
    with subprocess.Popen([PROGRAM, *map(str, faulty_batch("--threads", 1))]) as batch:
        while not (
            Path("out/sub/deep/a2.png").exists() and any(Path("out").glob(".sigloom-*.tmp"))
        ):
            time.sleep(0.01)
        batch.terminate()
    assert batch.returncode == 130
    assert {str(path) for path in contents("out") if path.suffix} == {
        "a2.png",
        "a10.png",
        "sub/deep/a2.png",
    }


def test_two_batches_on_one_folder_both_end_well(clean):
    with start_until(0) as first, start_until(0, "--force") as second:
        assert (first.wait(), second.wait()) == (0, 0)
    assert contents("out") == clean
    assert set(statuses(*BATCH)) == {"current"}


def test_a_failed_write_keeps_the_finished_results():
    picture("in/a5.png", size=(400, 400))
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))}
    assert statuses(*BATCH, "sigma=0", status=1, **limit) == ["done", "failed", "done", "done"]
    assert statuses(*BATCH, "sigma=0") == ["current", "done", "current", "current"]


def test_shards_cover_every_job_once(clean):
    assert [len(statuses(*BATCH, "--shard", f"{i}/4")) for i in range(4)] == [16, 16, 16, 15]
    assert contents("out") == clean


def mpirun(ranks, *words, status=0):
    if not (BUILD / "lib/sigloom/mpi.so").exists():
        pytest.skip("built without MPI")
    loopback = "--mca btl self,tcp --mca btl_tcp_if_include lo".split()
    # The launcher of Open MPI 5 finds no network if it is held to the loopback too.
    if ") 4." in shell("mpirun", "--version"):
        loopback += ["--mca", "oob_tcp_if_include", "lo"]
    command = [
        "mpirun",
        "--allow-run-as-root",
        "--oversubscribe",
        *loopback,
        "-n",
        ranks,
        PROGRAM,
        *words,
    ]
    environment = os.environ | {"LSAN_OPTIONS": "detect_leaks=0"}  # Open MPI leaks
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=300, env=environment
    )
    assert done.returncode == status, done.stderr
    return done


def test_ranks_share_the_files_and_give_what_one_process_does(clean):
    assert json.loads(mpirun(3, *BATCH, "--json").stdout)["done"] == 63
    assert contents("out") == clean
    assert set(statuses(*BATCH)) == {"current"}


def test_a_crash_or_a_wrong_command_on_ranks_ends_clearly():
    for seed in range(4):
        picture(f"in/b{seed}.png", cue=101)
    assert "3 done, 0 up to date, 4 failed" in mpirun(2, *faulty_batch(), status=1).stdout
    assert "no file matches" in mpirun(2, *BATCH, "--inputs", "nothing*", status=2).stderr


@pytest.mark.parametrize("command", ["run", "batch"])
def test_ranks_split_one_volume_with_halos(command):
    np.save("head.npy", np.random.default_rng(0).normal(0, 10, (200, 40, 40)).astype(np.float32))
    single = sigloom("run", "job.yaml", "input=head.npy", "output=one.npy", "sigma=auto", "--json")
    words = (
        ["input=head.npy", "output=all.zarr"]
        if command == "run"
        else ["--inputs", "head.npy", "--outputs", "all.zarr"]
    )
    report = mpirun(3, command, "job.yaml", *words, "sigma=auto", "--json").stdout
    np.testing.assert_array_equal(zarr.open("all.zarr", mode="r")["0"], np.load("one.npy"))
    assert str(single.results("sliding.denoise")["sigma"]) in report
    assert not list(Path().glob(".sigloom-*.tmp"))


def test_ranks_split_a_sequence_and_refuse_a_file_that_they_cannot_share(clean):
    words = ["apply", "in/many/*.png", "{}/%03d.png", "sliding.denoise", "passes=2"]
    sigloom(*[word.format("one") for word in words])
    mpirun(2, *[word.format("all") for word in words])
    assert contents("all") == contents("one")
    assert "write .zarr" in mpirun(2, "apply", "in/many/*.png", "all.npy", status=2).stderr


def test_a_plain_run_never_loads_mpi():
    assert "libmpi" not in sigloom(*BATCH, env=os.environ | {"LD_DEBUG": "files"}).stderr
