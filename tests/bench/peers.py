"""The denoisers of VapourSynth, and the search for their best strength."""

import sys
from pathlib import Path

import pytest


def peer(name, strength, source, target):
    """The command of a peer, in the environment that `scripts/setup bench` makes for them."""
    python = Path(f"{sys.prefix}-vapoursynth") / "bin" / "python"
    if not python.exists():
        pytest.skip("needs DFTTest and V-BM3D, which need Python 3.12 or later")
    return python, Path(__file__).with_name("vapoursynth_peer.py"), name, strength, source, target


def peak(score, start):
    """The highest score on a ladder of strengths, climbed from `start`."""
    scores = {}

    def at(rung):
        if rung not in scores:
            scores[rung] = score(start * 1.15**rung)
        return scores[rung]

    rung = 0
    for direction in (1, -1):
        while at(rung + direction) > at(rung):
            rung += direction
    return at(rung)
