"""The pipeline format and its errors."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

from harness import sigloom

JOB = """\
version: 1
description: Café
params:
  input:
  output: out.npy
  sigma: 4
steps:
  - op: read
    id: noisy
    path: ${input}
  - op: sliding.denoise
    id: clean
    sigma: ${sigma}
  - op: write
    path: ${output}
  - op: compare
    from: {image: clean, reference: noisy}
"""


@pytest.fixture
def job():
    np.save("in.npy", np.random.default_rng(0).normal(50, 4, (30, 40)).astype(np.float32))
    Path("job.yaml").write_text(JOB)
    return Path("job.yaml")


def errors(text, command="check", *words):
    Path("job.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return sigloom(command, "job.yaml", *words, status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_pipeline_runs_however_it_was_saved(job, encoding, newline):
    job.write_bytes(JOB.replace("\n", newline).encode(encoding))
    outcome = sigloom("run", job, "input=in.npy", "--json")
    removed = np.load("out.npy") - np.load("in.npy")
    assert outcome.results("compare")["rmse"] == pytest.approx(np.sqrt(np.mean(removed**2)))


@pytest.mark.parametrize("command", ["check", "run"])
def test_all_typos_are_reported_at_once_with_place_and_suggestion(command):
    text = JOB.replace("    sigma: $", "    sigm: $").replace("op: write", "op: wirte")
    lines = errors(
        text.replace("reference: noisy", "reference: noisey"), command, "input=a.npy"
    ).splitlines()
    assert [line.split(": ")[0] for line in lines] == [
        "job.yaml:13:5",
        "job.yaml:14:9",
        "job.yaml:17:37",
    ]
    assert [line.split("did you mean ")[1] for line in lines] == [
        "'sigma'?",
        "'write'?",
        "'noisy'?",
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 1", "version: 2", "install a newer one"),
        ("version: 1\n", "", "'version' is missing"),
        ("id: clean", "id: clean\n    id: again", "twice"),
        ("id: clean", "id: noisy", "is taken"),
        ("id: clean", "id: clean\n    from: compare", "cycle"),
        ("sigma: 4", "sigma: 4,5", "write a list as [4,5]"),
        ("sigma: 4", "sigma: .nan", "takes a number"),
        ("${sigma}", "${sigmas}", "did you mean 'sigma'"),
        ("Café", '"Café', "quote"),
        ("out.npy", "out.pgn", "no format writes"),
        ("version: 1", "version:\u00a01", "no-break spaces"),
        ("steps:", "---\nsteps:", "document"),
    ],
)
def test_a_fault_is_named(old, new, cause):
    assert cause in errors(JOB.replace(old, new))


def test_check_and_run_agree_when_any_line_is_dropped(job):
    lines = JOB.replace("input:", "input: in.npy").splitlines(keepends=True)
    statuses = set()
    for dropped in range(len(lines)):
        job.write_text("".join(lines[:dropped] + lines[dropped + 1 :]))
        checked = sigloom("check", job, status=None)
        assert (ran := sigloom("run", job, status=None)).status == checked.status, ran.stderr
        statuses.add(checked.status)
    assert statuses == {0, 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# " + "x" * 2**20, "1.0 MiB"),
        ("a: " + "[" * 70 + "]" * 70, "64"),
        ("a: " + "[" * 100_000, "64"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 60)),
            "100000",
        ),
        ("a: &a [*a]", "contains it"),
        (b"version: 1\ndescription: caf\xe9\n", "UTF-8"),
    ],
    ids=["size", "depth", "great depth", "aliases", "cyclic alias", "latin-1"],
)
def test_a_pipeline_beyond_the_limits_is_refused(text, cause):
    assert cause in errors(text)


def test_scalars_are_typed_by_their_declaration(job):
    job.write_text(
        "version: 1\nsteps:\n- &source {op: generate, size: [010, 12]}\n"
        "- {<<: *source, color: rgb}\n- {op: select, axis: y, index: 09}\n"
        "- {op: write, path: 'no.npy'}"
    )
    sigloom("run", job)
    assert np.load("no.npy").shape == (12, 3)


def test_check_gives_shapes_and_memory_and_writes_nothing(job):
    assert "input=" in sigloom("check", job).stdout
    outcome = sigloom("check", job, "input=in.npy", "--json")
    assert outcome.step("clean")["outputs"]["image"]["planes"][0]["shape"] == [30, 40]
    assert 30 * 40 * 8 < outcome.json["memory"]["peak"] < 2**22
    assert not Path("out.npy").exists()


def test_a_missing_param_and_an_unknown_one_are_named(job):
    assert "add input=VALUE" in sigloom("run", job, status=2).stderr
    assert "did you mean 'sigma'" in sigloom("run", job, "input=in.npy", "sgima=1", status=2).stderr


@pytest.mark.parametrize(
    "name", ["a b: #c.npy", "[1].npy", "${x}'\".npy", "日本\n語.npy", "-a.npy"]
)
def test_apply_prints_a_pipeline_that_does_the_same(job, name):
    words = ["--", "in.npy", name, "sliding.denoise", "window=[4,8]", "multiply", "by=2"]
    sigloom("apply", *words)
    expected = np.load(name)
    Path(name).unlink()
    job.write_text(sigloom("apply", "--print", *words).stdout)
    assert yaml.safe_load(job.read_text())["steps"][1] == {
        "op": "sliding.denoise",
        "window": [4, 8],
    }
    sigloom("run", job)
    np.testing.assert_array_equal(np.load(name), expected)


def test_graphviz_draws_the_graph_with_names_as_text(job):
    dot = sigloom("graph", job, 'input=a"<b>&\\N.npy').stdout
    picture = subprocess.run(
        ["dot", "-Tsvg"], input=dot, capture_output=True, text=True, check=True
    ).stdout
    assert picture.count('class="edge"') == 4
    assert "a&quot;&lt;b&gt;&amp;\\N.npy" in picture


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["aply"], "did you mean 'apply'"),
        (["apply", "a.npy"], "usage"),
        (["apply", "none", "none", "generate", "--thread", "2"], "did you mean '--threads'"),
        (["apply", "none", "none", "generate", "--memory", "lots"], "512M"),
        (["apply", "none", "none", "generate", "denoise"], "or 'sliding.denoise' or"),
        (["apply", "none", "none", "generate", "noise", "--sigma", "3"], "name=value"),
        (["apply", "none", "none", "generate", "select", "index=5:"], "both ends"),
        (["apply", "none", "none", "generate", "size=64x48"], "[height,width]"),
        (["apply", "none", "none", "generate", "size=[64,", "48]"], "without spaces"),
        (["apply", "none", "none", "generate", "add", "by=1/0"], "takes a number"),
        (["apply", "none", "none", "generate", "add", "by=1/"], "takes a number"),
        (["run", "denoise-vidoe"], "did you mean 'denoise-video'"),
    ],
)
def test_a_wrong_command_is_explained(words, cause):
    assert cause in sigloom(*words, status=2).stderr
