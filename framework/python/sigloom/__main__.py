"""The command `sigloom`, which is the program inside this package."""

import os
import sys
from pathlib import Path


def main() -> None:
    os.execv(Path(__file__).parent / "bin" / "sigloom", ["sigloom", *sys.argv[1:]])


if __name__ == "__main__":
    main()
