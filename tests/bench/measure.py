"""Timing for the benchmarks. Each bench_NAME.py here has functions `figure_...(bench)`."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

from harness import PROGRAM, Outcome


@dataclass
class Timing:
    seconds: float
    peak_mib: float
    outcome: Outcome


@dataclass
class Bench:
    """`folder` is scratch space for one figure. Every time is the best of `attempts`."""

    folder: Path
    rows: list = field(default_factory=list)

    def command(self, *words, repeats=None, output=None):
        """Wall time and peak resident memory of a whole command. `output` is removed before each
        run, since replacing a file can cost as much as writing it."""
        timings = []
        for _ in attempts(repeats):
            if output is not None:
                remove(output)
            timings.append(run_once(words))
        return min(timings, key=lambda timing: timing.seconds)

    def sigloom(self, *words, repeats=None, output=None):
        return self.command(PROGRAM, *words, "--json", repeats=repeats, output=output)

    def step(self, op, *words, repeats=None):
        """Seconds inside one op, without the files: the match for a peer's in-memory call."""
        runs = [self.sigloom(*words, repeats=1) for _ in attempts(repeats)]
        return min(run.outcome.step(op)["seconds"] for run in runs)

    def call(self, function, repeats=None):
        """Seconds of a peer's Python call, and its result."""
        best = float("inf")
        for _ in attempts(repeats):
            start = time.perf_counter()
            result = function()
            best = min(best, time.perf_counter() - start)
        return best, result

    def record(self, figure, value, unit, detail="", at_least=None, at_most=None):
        """One row of the results. `detail` gives both sides' times and quality."""
        target = f">= {at_least}" if at_least is not None else ""
        target += f"<= {at_most}" if at_most is not None else ""
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        row = {"figure": figure, "value": float(value), "unit": unit, "target": target}
        self.rows.append(row | {"met": bool(met), "detail": detail})
        print(json.dumps(self.rows[-1]), flush=True)

    def speedup(self, figure, ours, theirs, at_least=None, detail=""):
        times = f"{ours:.3g} s against {theirs:.3g} s" + (f"; {detail}" if detail else "")
        self.record(figure, theirs / ours, "x", times, at_least=at_least)


def attempts(repeats):
    """Yields `repeats` times. By default it yields 3 times, and up to 15 within two seconds."""
    start = time.perf_counter()
    for count in range(repeats or 15):
        if not repeats and count >= 3 and time.perf_counter() - start > 2:
            return
        yield


def remove(path):
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)
    os.sync()


def run_once(words):
    # GNU time reports the peak: a child of this process would inherit Python's own.
    with tempfile.NamedTemporaryFile("r") as usage:
        command = ["/usr/bin/time", "-f", "%M", "-o", usage.name, *map(str, words)]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            raise RuntimeError(f"{command} failed:\n{done.stderr}")
        return Timing(seconds, int(usage.read()) / 1024, Outcome(done.stdout, done.stderr))
