"""Keeps the tables of the performance page. All before its first table's heading is prose."""

import os
import re
import subprocess
from importlib import metadata
from pathlib import Path

START = "## Results\n"
HEAD = "| Benchmark | Figure | Measured | Target | Detail | Machine |\n" + "| --- " * 6 + "|\n"
PEERS = "numpy scipy scikit-image opencv-python-headless PyWavelets bm3d bm4d astra-toolbox ppft-py"
PEERS += " algotom"


def machine():
    """Rows are measured one by one, so each names its processor, cores and vectors."""
    cpu = Path("/proc/cpuinfo").read_text()
    model = re.search(r"EPYC|Ryzen|Xeon|Core", cpu)
    vectors = {"avx512f": "AVX-512", "avx2": "AVX2", "sse4_2": "SSE4", "asimd": "NEON"}
    widest = next((name for flag, name in vectors.items() if flag in cpu), "portable")
    return f"{model[0] if model else 'other'}, {len(os.sched_getaffinity(0))} cores, {widest}"


def peer_versions():
    installed = {
        package.name.lower().replace("_", "-"): package.version
        for package in metadata.distributions()
    }
    peers = [
        f"{name} {installed[name.lower()]}" for name in PEERS.split() if name.lower() in installed
    ]
    for command in (["ffmpeg", "-version"], ["vips", "--version"]):
        text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        peers.append(f"{command[0]} {re.search(r'[0-9]+(?:[.][0-9]+)+', text)[0]}")
    return f"Peers: {', '.join(peers)}.\n"


def line(label, row):
    value = row["value"]
    measured = (
        f"{value:.0f}"
        if abs(value) >= 1000
        else f"{value:.4g}"
        if row["unit"] == "dB"
        else f"{value:.3g}"
    )
    measured += "×" if row["unit"] == "x" else f" {row['unit']}"
    target = row["target"].replace(">=", "≥").replace("<=", " ≤").strip()
    cells = [
        row["figure"],
        measured,
        target + ("" if row["met"] else ", **missed**"),
        row["detail"],
        machine(),
    ]
    return f"| `{label}` | " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def update_page(path, label, rows):
    prose, _, tables = path.read_text().partition(START)
    lines = [text for text in tables.splitlines(keepends=True) if text.startswith("| `")]
    lines = [text for text in lines if not text.startswith(f"| `{label}`")] + [
        line(label, row) for row in rows
    ]
    families = {}
    for text in sorted(lines, key=lambda text: text.split("`")[1]):
        families.setdefault(text[3:].split(".")[0], []).append(text)
    sections = "".join(
        f"\n### {name}\n\n{HEAD}{''.join(texts)}" for name, texts in families.items()
    )
    path.write_text(f"{prose}{START}\n{peer_versions()}{sections}")
