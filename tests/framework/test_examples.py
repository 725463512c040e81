"""What the help and the manual show really runs."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from harness import PIPELINES, PROGRAM, ROOT, shell, sigloom

OPS = {op["name"]: op for op in sigloom("ops", "--json").json["ops"]}
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if "```sh\n" in page.read_text()
]


@pytest.mark.parametrize("name", OPS)
def test_every_op_has_help_and_an_example_that_runs(name):
    op = OPS[name]
    if name == "read":
        sigloom("apply", "none", "none", *OPS["write"]["example"].split())
    assert op["help"]
    assert all(parameter["help"] for parameter in op["parameters"])
    assert name in op["example"].split()
    assert shlex.split(op["example"]) == op["example"].split()
    sigloom("apply", "none", "none", *op["example"].split())
    assert op["example"] in sigloom("ops", name).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_of_each_page_run_from_top_to_bottom(page):
    os.symlink(PIPELINES, "pipelines")
    script = "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE))
    path = f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {
        "PATH": path,
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    }
    if "mpirun" in script:  # Open MPI leaks
        environment["LSAN_OPTIONS"] = "detect_leaks=0"
    command = ["bash", "-euxo", "pipefail", "-c", script]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-2000:]


@pytest.mark.parametrize("page", ["README.md", "docs/pipelines.md"])
def test_the_pipeline_that_a_page_shows_runs(page):
    (text,) = re.findall(
        r"^```yaml\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE
    )
    Path("job.yaml").write_text(text)
    clip = ["generate", "pattern=clip", "size=[6,48,64]"]
    sigloom("apply", "none", "truth.y4m", *clip)
    sigloom("apply", "truth.y4m", "noisy.y4m", "noise", "sigma=20")
    sigloom("run", "job.yaml", "input=noisy.y4m")
    outcome = sigloom("apply", "clean.mkv", "none", "compare", "reference=truth.y4m", "--json")
    assert outcome.results("compare")["rmse"] < 12


def test_the_demo_script_denoises_a_generated_clip_or_a_file():
    """Installing and building are left out: the script finds the program already built."""
    Path("scripts").mkdir()
    Path("build").mkdir()
    os.symlink(PROGRAM.parent, "build/bin")
    os.symlink(shutil.which("true"), "scripts/setup")
    shutil.copy(ROOT / "scripts/demo", "scripts")
    Path("scripts/common.sh").write_text(
        "set -euo pipefail; root=$PWD build=$PWD/build; build() { :; }"
    )
    assert float(re.search(r"The gain is (.*) dB", shell("scripts/demo"))[1]) > 5
    assert Path("build/demo/before-and-after.png").exists()
    sigloom("apply", "none", "my photo.jpg", "generate", "noise", "sigma=10")
    assert float(re.search(r"([\d.]+) levels RMS", shell("scripts/demo", "my photo.jpg"))[1]) > 5
    assert Path("build/demo/clean-my photo.png").exists()


@pytest.mark.parametrize("path", sorted(PIPELINES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_bundled_pipeline_checks_by_name(path):
    assert re.fullmatch(r"[a-z0-9-]+", path.stem)
    sigloom("check", path.stem)


def test_the_example_plugin_has_at_most_thirty_lines():
    assert len((ROOT / "sdk/examples/blur/blur.cpp").read_text().splitlines()) <= 30


def test_the_op_reference_and_the_python_stubs_are_current():
    shell(sys.executable, ROOT / "scripts/reference.py", "--check")
