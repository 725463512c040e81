"""The PLA format: its dialects, its faults, and a round trip that ABC checks."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from harness import apply, data, sigloom
from logic import abc_proves_equal

PLAIN = ".i 3\n.o 2\n.ilb a b c\n.ob f g\n.p 2\n1-0 1~\n011 -1\n.e\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "A title, 3 inputs\n" + PLAIN,
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        "\ufeff" + PLAIN + "anything after the end",
        "# title\n\n.i 3 # inputs\n.o\t2\n.ilb a b c\n.ob f g\n1-0|1~ # first\n 0 1 1 - 1",
        ".i 3\n.o 2\n.ilb a\n b c\n.ob f g\n.phase 11\n1-\n0 1\n~\n011\n-1\n.end\n",
        ".i 3\n.o 2\n.ilb a b c\n.ob f g\n.type fd\n120 43\n011 21\n",
    ],
)
def test_every_dialect_is_written_back_plainly(text):
    Path("f.pla").write_bytes(text.encode())
    sigloom("apply", "f.pla", "g.pla")
    assert Path("g.pla").read_text() == PLAIN


def test_signals_without_names_are_numbered_and_no_cube_is_lost():
    Path("f.pla").write_text(".i 3\n.ilb x3\n.o 2\n.ob f\n1-0 1~\n011 -1\n")
    assert "1 names for 3" in sigloom("apply", "f.pla", "g.pla").stderr
    assert Path("g.pla").read_text() == PLAIN.replace("a b c", "x3 x2 x3_").replace("f g", "f f2")


@pytest.mark.parametrize(
    "kind, zero, one",
    [
        ("f", [1, 0, 0, 0], [1, 0, 0, 0]),
        ("fd", [1, 0, 0, 0], [1, 0, 1, 0]),
        ("fr", [1, 0, 0, 0], [1, 0, 1, 1]),
        ("fdr", [1, 0, 0, 0], [1, 0, 1, 1]),
        ("r", [1, 0, 1, 1], [1, 0, 1, 1]),
        ("dr", [1, 0, 0, 1], [1, 0, 1, 1]),
    ],
)
def test_the_type_decides_what_is_left_open(kind, zero, one):
    Path("f.pla").write_text(f".i 2\n.o 1\n.type {kind}\n00 1\n01 0\n10 -\n11 ~\n")
    for through in ("", "haar.diagram"):
        assert apply("f.pla", f"{through} haar.evaluate").tolist() == zero
        assert apply("f.pla", f"read dont_care=1 {through} haar.evaluate").tolist() == one


@pytest.mark.parametrize(
    "text, line, cause",
    [
        ("01 1\n", 1, ".i and .o must come before"),
        (".i 2\n", 1, "without .i and .o"),
        (".i two\n", 1, "one number"),
        (".i 99999999999999999999\n", 1, "one number"),
        (".i 2\n.o 1\n.i 2\n", 3, "twice"),
        (".i 2\n.o 1\n0x 1\n", 3, "'x' is no input symbol"),
        (".i 2\r\n.o 1\r\n01 \0\r\n", 3, "byte 0 is no output symbol"),
        (".i 2\n.o 1\n011 1\n", 3, "more than"),
        (".i 2\n.o 1\n0 1\n11 1\n", 3, "too few"),
        (".i 2\n.o 1\n11 1\n0\n.e\n", 4, "has 1 symbols"),
        (".i 2\n.o 1\n.p 2\n11 1\n", 4, "promises 2"),
        (".i 2\n.o 1\n.ilb a b c\n11 1\n", 3, "3 names for 2"),
        (".i 2\n.o 1\n.type esop\n", 3, ".type must be"),
        (".mv 3 1 4 2\n", 1, "multiple-valued"),
    ],
)
def test_a_malformed_file_gives_its_line_and_cause(text, line, cause):
    Path("f.pla").write_bytes(text.encode())
    message = sigloom("apply", "f.pla", "g.pla", status=1).stderr
    assert f"line {line}: " in message and cause in message, message
    assert not Path("g.pla").exists()


@pytest.mark.parametrize("name", ["9sym", "alu4", "bw", "con1", "inc", "misex1", "squar5"])
def test_abc_finds_a_file_equal_to_the_one_written_from_its_truth_vector(name):
    shutil.copy(data(f"logic/{name}.pla"), "f.pla")
    sigloom("apply", "f.pla", "g.pla", "haar.evaluate", "--tile", "8")
    assert abc_proves_equal("f.pla", "g.pla")


def test_a_long_vector_is_written_as_merged_cubes():
    np.save("f.npy", np.repeat(np.uint8([0, 2, 1, 1]), 2**19))
    sigloom("apply", "f.npy", "f.pla")
    assert Path("f.pla").read_text().splitlines()[-3:-1] == [
        "01" + "-" * 19 + " 10",
        "1" + "-" * 20 + " 01",
    ]


def test_negative_values_are_refused():
    np.save("f.npy", [0, -1])
    assert "negative" in sigloom("apply", "f.npy", "f.pla", status=1).stderr
