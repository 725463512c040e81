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


def test_pip_installs_the_module_and_the_command_from_a_folder_and_from_git():
    shutil.copytree(
        ROOT, "source", ignore=shutil.ignore_patterns(".*", "build*", "__pycache__", "tests")
    )
    git = ["git", "-C", "source", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
        shell(*git, *words)
    # With the flags of this build, the compiler's cache holds the files that are compiled singly.
    strict = "SIGLOOM_WERROR:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()
    only = "core;sliding;formats/y4m;formats/video"
    environment = os.environ | {"CMAKE_ARGS": f"-DSIGLOOM_WERROR={strict} -DSIGLOOM_ONLY={only}"}
    check = "import numpy, sigloom; print(sigloom.ops.add(numpy.ones(2), by=2), sigloom.__file__)"
    for name, source in (("folder", "./source"), ("git", f"git+file://{Path.cwd()}/source")):
        options = [
            "--no-build-isolation",
            "--no-deps",
            "--no-index",
            "--no-cache-dir",
            "--target",
            name,
        ]
        shell(sys.executable, "-m", "pip", "install", *options, source, env=environment)
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PYTHONPATH", str(Path.cwd() / name))
            assert shell(sys.executable, "-c", check).startswith(f"[3. 3.] {Path.cwd() / name}")
            run_main_job(f"{name}/bin/sigloom")
        assert Path(name, "sigloom/py.typed").exists()
