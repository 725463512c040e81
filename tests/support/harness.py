"""Drives the built program from tests and benchmarks."""

import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SIGLOOM_BUILD", ROOT / "build"))
PROGRAM = BUILD / "bin" / "sigloom"
SANITIZED = "-fsanitize=address" in (BUILD / "CMakeCache.txt").read_text()
EMULATED = PROGRAM.with_suffix(".arm64").exists()  # by scripts/test-arm64
MEMORY_INFLATED = SANITIZED or EMULATED  # the peak is then not the program's own
PIPELINES = ROOT / "pipelines"
DATA = Path(os.environ.get("SIGLOOM_DATA", ROOT.parent / "shared" / "data"))


def data(name):
    """The path of a public data file; the test is skipped where the data is absent."""
    if not (DATA / name).exists():
        pytest.skip(f"needs the test data in {DATA}")
    return DATA / name


@dataclass
class Outcome:
    stdout: str
    stderr: str
    status: int = 0

    @property
    def json(self):
        return json.loads(self.stdout)

    def step(self, name):
        """The last step with this id or op, from a run with --json."""
        return [s for s in self.json["steps"] if name in (s["id"], s["op"])][-1]

    def results(self, name):
        return self.step(name)["results"]


def sigloom(*words, status=0, **options):
    """Runs the program and requires the exit status, if any. Options go to subprocess.run."""
    command = [str(PROGRAM), *map(str, words)]
    done = subprocess.run(command, capture_output=True, check=False, timeout=900, **options)
    texts = (done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace"))
    outcome = Outcome(*texts, done.returncode)
    assert status in (None, done.returncode), (
        f"{command} gave {done.returncode}:\n{outcome.stderr}{outcome.stdout[:2000]}"
    )
    return outcome


def shell(*words, **options):
    """Runs another program, which must succeed, and returns what it printed."""
    command = list(map(str, words))
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, f"{command} failed:\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def spell(value):
    """A Python value as the command line takes it."""
    if isinstance(value, (list, tuple, np.ndarray)):
        return "[" + ",".join(spell(item) for item in value) + "]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def apply_reporting(array, steps, axes=None, status=0, suffix=".npy", **parameters):
    """Runs `steps` (words split at spaces; options such as --tile too) on an array or a file.

    The parameters go to the last op; one that is an array of two or more dimensions is passed as
    a file. Returns the result (for suffix=".npz", a dict of planes) and the Outcome. Integer
    input comes back rounded to its own type, so pass floats to see exact values.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def as_file(key, value):
            np.save(folder / f"{key}.npy", value)
            return folder / f"{key}.npy"

        source = as_file("input", array) if isinstance(array, np.ndarray) else array or "none"
        output = folder / f"output{suffix}"
        words = (["read", f"axes={axes}"] if axes else []) + steps.split()
        for key, value in parameters.items():
            is_file = isinstance(value, np.ndarray) and value.ndim > 1
            words.append(f"{key}={as_file('_' + key, value) if is_file else spell(value)}")
        outcome = sigloom("apply", source, output, *words, "--json", status=status)
        if status != 0:
            assert not output.exists()
            return None, outcome
        loaded = np.load(output)
        if suffix == ".npz":
            loaded = {key: loaded[key] for key in loaded if key != "__sigloom__"}
        return loaded, outcome


def apply(array, steps, **options):
    return apply_reporting(array, steps, **options)[0]


def refusal(array, steps, status=2, **options):
    """The message with which the program refuses the job."""
    return apply_reporting(array, steps, status=status, **options)[1].stderr


def grey(name):
    """A picture from images/, as float64."""
    from PIL import Image

    return np.asarray(Image.open(data(f"images/{name}.png")), dtype=np.float64)


def psnr(image, reference, peak=255.0):
    error = np.asarray(image, np.float64) - np.asarray(reference, np.float64)
    return 10 * np.log10(peak**2 / np.mean(error**2))


def relative_error(result, expected):
    assert np.shape(result) == np.shape(expected)
    return np.linalg.norm(np.ravel(result - expected)) / np.linalg.norm(np.ravel(expected))
