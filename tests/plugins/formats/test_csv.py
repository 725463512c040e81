"""CSV as people save it."""

import csv
from pathlib import Path

import numpy as np
import pytest
from format_files import Loaded, noise, refused, same, save

from harness import sigloom

PLAIN = "time,µV\n0,1.5\n1,-2.25\n2,1234.5\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
SPELLINGS = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "windows-1252": EUROPEAN.encode("cp1252"),
    "carriage returns": PLAIN.replace("\n", "\r").encode(),
    "no last line feed": PLAIN.strip().encode(),
    "bars": PLAIN.replace(",", " | ").encode(),
    "spaces": PLAIN.replace(",", "   ").encode(),
    "stated separator": ("sep=;\n" + EUROPEAN).encode(),
    "titles": ("Probe 7; March\n\nRate,500\n" + PLAIN).encode(),
    "padded title": ("Probe 7;\n;\n" + EUROPEAN).encode(),
    "comments and blank rows": ("# probe\n" + PLAIN.replace("\n", "\n\n,\n")).encode(),
    "trailing separators": PLAIN.replace("\n", ",\n").encode(),
    "quoted decimal commas": 'time,µV\n0,"1,5"\n1,"-2,25"\n2,"1234,5"\n'.encode(),
    "thousands": EUROPEAN.replace("1234", "1.234").encode(),
    "typeset": EUROPEAN.replace("1234", "1\u202f234").replace("-", "\u2212").encode(),
}


def load(text, *options):
    Path("a.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return Loaded("a.csv", *options)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_table(spelling):
    planes = {name: list(cells) for name, cells in load(SPELLINGS[spelling]).planes.items()}
    assert planes == {"time": [0, 1, 2], "µV": [1.5, -2.25, 1234.5]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1\n\n2.5\n3e2\n", [1, 2.5, 300]),
        ("1,2,3\n", [1, 2, 3]),
        ("(86)\n87-\n－１．５\n", [-86, -87, -1.5]),
        ("#DIV/0!,2\n3,4\n", [[np.nan, 2], [3, 4]]),
        ("1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("1,5\n2\n3,25\n", [1.5, 2, 3.25]),
        ("1,05\n2,50\n", [1.05, 2.5]),
        ("level\n1,5\n2,5\n", [1.5, 2.5]),
        (" 1.0e+00  2.0e+00\n 3.0e+00 -4.0e+00 \n", [[1, 2], [3, -4]]),
    ],
)
def test_bare_numbers_are_a_signal_or_a_matrix(text, expected):
    same(load(text).samples, np.array(expected, float))


def test_an_ambiguous_comma_is_never_settled_silently():
    guessed = load("1,5\n2,5\n")
    assert (guessed.samples.shape, "decimal=comma" in guessed.messages) == ((2, 2), True)
    assert list(load("1,5\n2,5\n", "decimal=comma").samples) == [1.5, 2.5]
    assert list(load("a\tb\n1,234\t5\n", "decimal=point").samples) == [1234]
    assert "line 2" in refused("a.csv")


def test_a_header_that_may_be_a_damaged_row_is_announced():
    assert "taken for the header" in load("1x,2\n3,4\n5,6\n").messages


def test_missing_values_are_nan_and_counted():
    loaded = load("a,b\n1,\nNA,2\n3,4\n")
    same(loaded.planes["a"], np.array([1, np.nan, 3]))
    assert "2 cells" in loaded.messages


def test_columns_are_chosen_by_name_or_number():
    text = "when,a,b\n2024-01-01,1,2\n2024-01-02,3,4\n"
    assert list(load(text).planes["when"]) == ["2024-01-01", "2024-01-02"]
    assert list(load(text, "columns=[b,1]").planes) == ["b", "a"]
    assert "when, a, b" in refused("a.csv", "b.csv", "read", "columns=c", status=2)


def test_large_whole_numbers_stay_exact():
    same(load(f"{2**62 + 1}\n5\n").samples, np.array([2**62 + 1, 5]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n3,4x\n5,6\n", "line 3: '4x'"),
        ("a,b\n1,2x\n3,4\n5,6\n", "line 2: '2x'"),
        ("a,b\n1,2\n3,4\n5\n", "line 4"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3"),
        ("a;b\n1,5;2\n2.5;3\n", "line 3"),
        ('a,b\n1,"2\n3,4\n', "quote"),
        ("a,b\n", "no rows"),
    ],
)
def test_a_bad_row_is_named(text, cause):
    Path("a.csv").write_text(text)
    assert cause in refused("a.csv")


@pytest.mark.parametrize("shape", [(1001,), (9, 4)])
def test_written_numbers_read_back_exactly(shape):
    samples = noise(shape, "float64")
    save("a.csv", samples)
    same(np.loadtxt("a.csv", delimiter=","), samples)
    save("b.csv", samples, "decimal=comma")
    same(Loaded("b.csv").samples, samples)


def test_text_stays_text_in_a_spreadsheet_and_comes_back():
    texts = ["=1+1", "a,b", 'say "x"', "two\nlines", "#7", "'@x"]
    with Path("a.csv").open("w", newline="") as file:
        rows = [["name", "7"], *([text, 1] for text in texts)]
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    sigloom("apply", "a.csv", "b.csv")
    with Path("b.csv").open(newline="") as file:
        assert [row[0] for row in csv.reader(file)][1:] == ["'=1+1", *texts[1:]]
    assert list(Loaded("b.csv").planes["name"]) == [*texts[:-1], "@x"]


@pytest.mark.parametrize("header", ["auto", "true"])
@pytest.mark.parametrize("units", ["-,s", ",ms", "mV,s", "[a.u.],[s]", "(m/s^2),(s)", "°C,min"])
def test_a_row_of_units_is_neither_header_nor_data(units, header):
    rows = "".join(f"{i * 7 % 11},{i}\n" for i in range(12))
    with open("a.csv", "w", encoding="utf-8") as file:
        file.write(f"level,time\n{units}\n{rows}")
    outcome = sigloom("info", "a.csv", f"header={header}", "--json")
    level, time = outcome.json["planes"]
    assert (level["name"], time["name"], time["shape"]) == ("level", "time", [12])
    assert time["metadata"]["range.unit"] == units.split(",")[1].strip("[]()")
    assert "line 2 was taken for units" in outcome.stderr


@pytest.mark.parametrize("top", ["Device,ABC\nlevel,time", "level,time\n-,", "level,time\nNA,NA"])
def test_a_title_or_a_row_without_values_is_not_taken_for_units(top):
    with open("a.csv", "w") as file:
        file.write(f"{top}\n1,2\n3,4\n")
    outcome = sigloom("info", "a.csv", "--json")
    assert [plane["name"] for plane in outcome.json["planes"]] == ["level", "time"]
    assert "units" not in outcome.stderr
