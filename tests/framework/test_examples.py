"""What the help and the manual show really runs."""

import os
import re
import shlex
import subprocess
import sys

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
    command = ["bash", "-euxo", "pipefail", "-c", script]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-2000:]


@pytest.mark.parametrize("path", sorted(PIPELINES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_bundled_pipeline_checks_by_name(path):
    assert re.fullmatch(r"[a-z0-9-]+", path.stem)
    sigloom("check", path.stem)


def test_the_example_plugin_has_at_most_thirty_lines():
    assert len((ROOT / "sdk/examples/blur/blur.cpp").read_text().splitlines()) <= 30


def test_the_op_reference_and_the_python_stubs_are_current():
    shell(sys.executable, ROOT / "scripts/reference.py", "--check")
