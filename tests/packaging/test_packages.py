"""Each form of installation runs the main job outside the checkout."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from harness import BUILD, ROOT, SANITIZED, shell

pytestmark = pytest.mark.skipif(SANITIZED, reason="packages are made from a plain build")


def run_main_job(program):
    shell(program, "apply", "none", "truth.y4m", "generate", "pattern=clip", "color=ycbcr")
    shell(program, "apply", "truth.y4m", "noisy.mkv", "noise", "sigma=20")
    environment = os.environ | {"LD_DEBUG": "files", "LD_DEBUG_OUTPUT": "loaded"}
    shell(program, "run", "denoise-video", "input=noisy.mkv", env=environment)
    assert float(shell(program, "compare", "clean.mkv", "truth.y4m").split()[1]) > 32
    loaded = "".join(path.read_text() for path in Path().glob("loaded.*"))
    assert "sliding.so" in loaded
    assert str(BUILD) not in loaded


def test_an_installed_tree_can_be_moved_and_linked_to(installed):
    assert not [path for path in installed.rglob("*") if path.is_symlink()]
    os.symlink(installed / "bin/sigloom", "link")
    run_main_job("./link")


def test_the_debian_package_names_every_library_that_it_needs():
    shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    (package,) = Path().glob("*.deb")
    shell("dpkg-deb", "-x", package, "root")
    run_main_job("root/usr/bin/sigloom")
    depends = set(re.findall(r"[\w.+-]+", shell("dpkg-deb", "-f", package, "Depends")))
    binaries = ["root/usr/bin/sigloom", *Path("root/usr/lib").rglob("*.so")]
    needed = set(re.findall(r"NEEDED\s+(\S+)", shell("objdump", "-p", *binaries)))
    owners = {}
    for line in shell("dpkg", "-S", *(f"*/{name}" for name in needed)).splitlines():
        if found := re.fullmatch(r"([^: ]+)\S*: .*/(.*)", line):
            owners.setdefault(found[2], set()).add(found[1])
    assert len(needed) > 15
    assert [name for name in needed if not owners[name] & depends] == []


def test_pip_installs_the_module_and_the_command_from_git(monkeypatch):
    shutil.copytree(
        ROOT, "source", ignore=shutil.ignore_patterns(".*", "build*", "__pycache__", "tests")
    )
    git = ["git", "-C", "source", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
        shell(*git, *words)
    # Few plugins, and no optimisation, to keep this build short.
    only = "core;sliding;formats/y4m;formats/video"
    settings = f"-DSIGLOOM_ONLY={only} -DCMAKE_CXX_FLAGS_RELEASE=-O0"
    options = "--no-build-isolation --no-deps --no-index --no-cache-dir --target site".split()
    pip = [sys.executable, "-m", "pip", "install", *options, f"git+file://{Path.cwd()}/source"]
    shell(*pip, env=os.environ | {"CMAKE_ARGS": settings})
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd() / "site"))
    check = "import numpy, sigloom; print(sigloom.ops.add(numpy.ones(2), by=2), sigloom.__file__)"
    assert shell(sys.executable, "-c", check).startswith(f"[3. 3.] {Path.cwd() / 'site'}")
    run_main_job("site/bin/sigloom")
    assert Path("site/sigloom/py.typed").exists()
