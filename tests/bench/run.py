"""Runs the figures whose name (FAMILY.FIGURE) contains one of the arguments, or all of them."""

import argparse
import importlib
import sys
import tempfile
import traceback
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))

import pytest

from measure import Bench
from page import update_page


def figures(filters):
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        module = importlib.import_module(path.stem)
        for name, figure in vars(module).items():
            label = f"{path.stem.removeprefix('bench_')}.{name.removeprefix('figure_')}"
            if name.startswith("figure_") and (not filters or any(f in label for f in filters)):
                yield label, figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--page", type=Path, help="the page whose rows are updated")
    options = parser.parse_args()
    broken = []
    for label, figure in figures(options.names):
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(Path(folder))
            try:
                figure(bench)
            except pytest.skip.Exception as reason:
                print(f"{label} was skipped: it {reason}")
                continue
            except Exception:
                traceback.print_exc()
                broken.append(label)
                continue
        if options.page:
            update_page(options.page, label, bench.rows)
    if broken:
        sys.exit(f"These figures failed: {', '.join(broken)}")


if __name__ == "__main__":
    main()
