"""Runs the figures whose name (FAMILY.FIGURE) contains one of the arguments, or all of them."""

import importlib
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))

from measure import Bench


def main(filters):
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        module = importlib.import_module(path.stem)
        for name, figure in vars(module).items():
            label = f"{path.stem.removeprefix('bench_')}.{name.removeprefix('figure_')}"
            if name.startswith("figure_") and (not filters or any(f in label for f in filters)):
                with tempfile.TemporaryDirectory() as folder:
                    figure(Bench(Path(folder)))


if __name__ == "__main__":
    main(sys.argv[1:])
