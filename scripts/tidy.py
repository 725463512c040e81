"""Runs clang-tidy on source files, skipping those that passed with the same content.

Usage: tidy.py CLANG_TIDY BUILD_FOLDER FILE...
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "sigloom" / "tidy"
INCLUDE = re.compile(rb'^\s*#\s*include\s*[<"]([^>"]+)', re.MULTILINE)


def parsing_flags(command: str) -> list[str]:
    """The flags that decide how a file parses, without GCC's own or the precompiled header."""
    words = shlex.split(command)
    flags = []
    for previous, word in zip(words, words[1:], strict=False):
        if word.startswith(("-I", "-D", "-std", "-isystem")) or previous == "-isystem":
            flags.append(word)
    return flags


def members(compiled: Path) -> list[Path]:
    """The sources behind a compiled file. CMake writes those in Unity/ to group several."""
    if compiled.parent.name != "Unity":
        return [compiled]
    return [Path(os.fsdecode(name)) for name in INCLUDE.findall(compiled.read_bytes())]


def with_headers(source: Path, flags: list[str]) -> list[Path]:
    """The file and every header of this project that it reaches."""
    folders = [Path(flag[2:]) for flag in flags if flag.startswith(f"-I{ROOT}")]
    found = [source]
    for path in found:
        for name in INCLUDE.findall(path.read_bytes()):
            places = ((folder / name.decode()).resolve() for folder in [path.parent, *folders])
            header = next((place for place in places if place.is_file()), None)
            if header is not None and header not in found:
                found.append(header)
    return found


def check(program: str, source: Path, flags: list[str]) -> bool:
    digest = hashlib.sha256(" ".join(flags).replace(str(ROOT), "").encode())
    settings = [ROOT / ".clang-tidy", ROOT / "scripts" / "lint-requirements.txt"]
    for path in [*settings, *with_headers(source, flags)]:
        digest.update(path.read_bytes())
    stamp = CACHE / digest.hexdigest()
    if stamp.exists():
        return True
    command = [program, "--quiet", str(source), "--", *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        stamp.touch()
    else:
        print(done.stdout or done.stderr, flush=True)
    return done.returncode == 0


def main(program: str, build: str, *names: str) -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    entries = json.loads((Path(build) / "compile_commands.json").read_text())
    flags = {
        source.resolve(): parsing_flags(entry["command"])
        for entry in entries
        for source in members(Path(entry["file"]))
    }
    sources = [Path(name).resolve() for name in names if name.endswith((".c", ".cpp"))]

    def check_source(source: Path) -> bool:
        # A file that this build leaves out (a template, an example) needs only the SDK.
        standard = "-std=c11" if source.suffix == ".c" else "-std=c++20"
        return check(program, source, flags.get(source, [standard, f"-I{ROOT}/sdk/include"]))

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        failures = list(pool.map(check_source, sources)).count(False)
    print(f"clang-tidy: {len(sources)} files, {failures} with findings")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
