"""Logic functions by their definitions, for the tests of the haar plugin and the PLA format."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from harness import sigloom

TABLE_2_1 = np.array([0, 2, 0, 1, 2, 1, 2, 3, 3, 0, 1, 2, 1, 2, 2, 0])
FORMULA_2_9 = ".i 5\n.o 1\n1101- 1\n1-0-1 1\n01000 1\n00100 1\n"


def haar_matrix(inputs):
    """Equation (2.1)."""
    matrix = np.ones((1, 1), int)
    for _ in range(inputs):
        matrix = np.vstack(
            [np.kron(matrix, [1, 1]), np.kron(np.eye(len(matrix), dtype=int), [1, -1])]
        )
    return matrix


def diagram_order(inputs):
    """Where each coefficient of diagram order stands in sequency order."""
    return [0] + [int("1" + f"{w:b}"[:0:-1], 2) for w in range(1, 2**inputs)]


def random_pla(path, inputs, outputs, count, seed=0, marks="01--"):
    """Writes random cubes, and returns them."""
    random = np.random.default_rng(seed)
    cubes = [
        ("".join(random.choice(list(marks), inputs)), "".join(random.choice(list("01"), outputs)))
        for _ in range(count)
    ]
    Path(path).write_text(f".i {inputs}\n.o {outputs}\n" + "".join(f"{a} {b}\n" for a, b in cubes))
    return cubes


def value_of_cubes(cubes, x):
    value = 0
    for inputs, outputs in cubes:
        if all(
            mark in (bit, "-") for mark, bit in zip(inputs, f"{x:0{len(inputs)}b}", strict=True)
        ):
            value |= int(outputs, 2)
    return value


def integers(source, steps):
    """The result of the steps as Python's integers, of any size."""
    sigloom("apply", source, "integers.csv", *steps.split())
    return [int(line.strip("'\"")) for line in Path("integers.csv").read_text().split()]


def abc_proves_equal(first, second):
    """Signals are matched by their order."""
    program = shutil.which("berkeley-abc") or shutil.which("yosys-abc")
    if not program:
        pytest.skip("needs berkeley-abc or yosys-abc")
    command = [program, "-c", f"cec -n {first} {second}"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Networks are" in said, said
    return "Networks are equivalent" in said
