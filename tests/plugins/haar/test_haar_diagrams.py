"""Diagrams against the published tables, their definitions, ABC and Graphviz."""

import csv
import json
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.linalg import hadamard

from harness import apply, data, sigloom
from logic import (
    FORMULA_2_9,
    abc_proves_equal,
    diagram_order,
    haar_matrix,
    integers,
    random_pla,
    value_of_cubes,
)

KINDS = ["mtbdd", "hsd", "hstdd", "hstdt", "wst"]
COLUMNS = ("nodes", "leaves", "width", "zero_paths", "nonzero_paths")


def run(source, output, steps, **options):
    return sigloom("apply", source, output, *steps.split(), "--json", **options)


def row(results):
    return tuple(int(results[column]) for column in COLUMNS)


def statistics(source, *words):
    return sigloom("run", "logic-statistics", f"input={source}", *words, "--json")


# Tables 2.3 to 2.5: coefficients after linearisation; then nodes and leaves of each diagram.
ADDERS = {
    2: (7, 6, (4, 4), (13, 7), (8, 7)),
    3: (29, 22, (6, 7), (41, 15), (24, 15)),
    4: (121, 86, (8, 7), (113, 31), (64, 31)),
    5: (497, 342, (10, 11), (289, 63), (160, 63)),
    6: (2017, 1366, (12, 10), (705, 127), (384, 127)),
    7: (8129, None, (14, 15), (1665, 255), (896, 255)),
}


@pytest.mark.parametrize("n", ADDERS)
def test_adders_give_tables_2_2_to_2_5(n):
    pairs, sums, hstdd, mtbdd, linear_mtbdd = ADDERS[n]
    run("none", "adder.pla", f"haar.generate size={n}")
    found = statistics("adder.pla")
    assert found.results("hstdd")["coefficients"] == 4**n
    assert found.results("linear_hstdd")["coefficients"] == pairs
    assert row(found.results("hstdd")) == (*hstdd, 1, 0, 2 * n + 1)
    assert row(found.results("linear_hstdd")) == (3 * n, n + 2, 2, 2 * n, n + 1)
    assert row(found.results("mtbdd")) == (*mtbdd, 2 ** (n + 1) - 2, 1, 4**n - 1)
    assert row(found.results("linear_mtbdd")) == (*linear_mtbdd, 2**n - 1, 1, 3**n - 1)
    if sums:
        assert statistics("adder.pla", "method=sums").results("linear")["coefficients"] == sums


# Tables 2.6, 2.7 and 2.9; then the coefficients that the two procedures leave.
BENCHMARKS = {
    "9sym": (211, (111, 16, 26, 189, 197), (33, 2, 6, 72, 148), 76, 73),
    "ex1010": (989, (1023, 639, 512, 35, 989), (894, 177, 383, 190, 800), 971, 967),
    "misex1": (32, (34, 17, 11, 22, 18), (17, 11, 6, 5, 13), 28, 28),
    "rd53": (32, (23, 9, 9, 0, 30), (15, 6, 5, 1, 31), 20, 17),
    "rd73": (128, (52, 11, 14, 0, 103), (28, 8, 7, 1, 127), 70, 66),
    "rd84": (256, (74, 16, 18, 0, 201), (36, 9, 8, 1, 255), 132, 129),
    "xor5": (17, (12, 4, 3, 4, 17), (9, 2, 2, 16, 16), 2, 2),
}
# Tables 2.8 and 2.10.
LINEARISED = {
    "misex1": ((41, 17, 13, 26, 18), (17, 11, 5, 4, 14)),
    "xor5": ((5, 3, 1, 4, 2), (1, 2, 1, 1, 1)),
}


@pytest.mark.parametrize("name", BENCHMARKS)
def test_the_benchmark_functions_give_tables_2_6_to_2_10(name):
    coefficients, hstdd, mtbdd, pairs, sums = BENCHMARKS[name]
    found = statistics(data(f"logic/{name}.pla"))
    assert found.results("hstdd")["coefficients"] == coefficients
    assert (row(found.results("hstdd")), row(found.results("mtbdd"))) == (hstdd, mtbdd)
    assert found.results("linear")["coefficients"] == pairs
    assert (
        statistics(data(f"logic/{name}.pla"), "method=sums").results("linear")["coefficients"]
        == sums
    )
    if name in LINEARISED:
        rows = row(found.results("linear_hstdd")), row(found.results("linear_mtbdd"))
        assert rows == LINEARISED[name]


def test_a_batch_collects_the_statistics_of_a_folder():
    for size in (2, 3):
        run("none", f"in/add{size}.pla", f"haar.generate size={size}")
    sigloom(
        "batch",
        "logic-statistics",
        "--inputs",
        "in/*.pla",
        "--outputs",
        "out/{stem}.csv",
        "--results",
        "table.csv",
    )
    rows = list(csv.DictReader(Path("table.csv").read_text().splitlines()))
    assert sorted(int(item["mtbdd.nodes"]) for item in rows) == [13, 41]


def reduced_counts(vector, radix=2):
    """Nodes and leaves: the distinct blocks whose parts are not all equal, and the values."""
    blocks, nodes = {tuple(vector)}, 0
    while (part := len(next(iter(blocks))) // radix) > 0:
        split = [{block[k * part : (k + 1) * part] for k in range(radix)} for block in blocks]
        nodes += sum(len(parts) > 1 for parts in split)
        blocks = set().union(*split)
    return nodes, len(blocks)


@pytest.mark.parametrize("seed", range(8))
def test_diagrams_from_cubes_are_the_reduced_diagrams_of_the_table_and_its_spectrum(seed):
    cubes = random_pla("f.pla", 8, 1 + seed % 3, 2 * seed, seed, marks="01---")
    f = np.array([value_of_cubes(cubes, x) for x in range(256)])
    spectrum = (haar_matrix(8) @ f)[diagram_order(8)]
    for kind, vector in (("mtbdd", f), ("hstdd", spectrum)):
        found = run("f.pla", "none", f"haar.diagram kind={kind}").results("haar.diagram")
        assert (found["nodes"], found["leaves"]) == reduced_counts(vector)
        assert found["coefficients"] == np.count_nonzero(spectrum)


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_diagram_evaluates_to_the_function(kind):
    f = np.random.default_rng(1).integers(-2, 3, 64)
    np.save("f.npy", f)
    run("f.npy", "d.json", f"haar.linearize haar.diagram kind={kind}")
    assert next(iter(json.loads(Path("d.json").read_text()).items())) == ("sigloom_diagram", 1)
    assert integers("d.json", "haar.evaluate") == f.tolist()
    assert integers("d.json", "haar.evaluate at=[0b101,0x3f,010]") == f[[5, 63, 10]].tolist()


def label_at(diagram, prefix):
    """The coefficient on the 1-edge of the node that a path from the root reaches."""
    link = diagram["root"]
    for level, bit in enumerate(prefix):
        if link >= 0 and diagram["nodes"][link][0] == level:
            link = diagram["nodes"][link][1 + int(bit)]
    on_level = link >= 0 and diagram["nodes"][link][0] == len(prefix)
    return int(diagram["labels"][link]) if on_level else 0


def test_the_edges_of_the_hsd_and_the_walsh_tree_carry_their_spectra():
    Path("f.pla").write_text(FORMULA_2_9)
    signs = 1 - 2 * apply("f.pla", "haar.evaluate")
    paths = {
        "hsd": (haar_matrix(5), lambda w: f"{w:b}"[1:]),
        "wst": (hadamard(32), lambda w: f"{w:b}"[:0:-1]),
    }
    for kind, (matrix, path) in paths.items():
        run("f.pla", "d.json", f"haar.diagram kind={kind} coding=sign")
        diagram = json.loads(Path("d.json").read_text())
        found = [int(diagram["root_label"])] + [label_at(diagram, path(w)) for w in range(1, 32)]
        assert found == (matrix @ signs).tolist()


@pytest.mark.parametrize("words", ["radix=3", "radix=4", "radix=6", "radix=3 basis=galois"])
def test_multivalued_diagrams_reduce_their_spectrum_and_give_the_function(words):
    p = int(words[6])
    f = np.random.default_rng(p).integers(0, 2, p**3)
    np.save("f.npy", f)
    spectrum = np.round(apply(f, f"haar.spectrum order=diagram {words}"), 9)
    found = run("f.npy", "d.svg", f"haar.diagram {words}").results("haar.diagram")
    assert (found["nodes"], found["leaves"]) == reduced_counts(spectrum, p)
    for steps in (words, f"{words} kind=hstdt", f"radix={p} kind=mtbdd"):
        assert integers("f.npy", f"haar.diagram {steps} haar.evaluate") == f.tolist()


@pytest.mark.parametrize(
    "p, words",
    [
        (2, ""),
        (2, "merge=true"),
        (2, "basis=walsh"),
        (3, ""),
        (4, "merge=true"),
        (3, "basis=galois"),
    ],
)
def test_python_evaluates_the_expression_to_the_function(p, words):
    f = np.random.default_rng(2).integers(0, 3, p**4)
    np.save("f.npy", f)
    run("f.npy", "f.txt", f"haar.expression radix={p} {words}")
    digits = np.unravel_index(np.arange(p**4), [p] * 4)
    names = {f"x{i + 1}": digit for i, digit in enumerate(digits)} | {"w": np.exp(2j * np.pi / p)}
    exec(Path("f.txt").read_text(), names)
    assert np.allclose(names["f"], f)


def test_the_expression_of_formula_2_9_has_the_corrected_terms_of_formula_2_15():
    Path("f.pla").write_text(FORMULA_2_9)
    run("f.pla", "f.txt", "haar.expression coding=sign")
    terms = [line.strip() for line in Path("f.txt").read_text().splitlines()[1:-1]]
    assert len(terms) == 15
    assert "- 2*16*(1-2*x5)*(1-x4)*(1-x3)*x2*(1-x1)" in terms


def test_the_32_bit_adder_needs_no_table():
    found = run("none", "d.json", "haar.generate size=32 haar.diagram --memory 32M").results(
        "haar.diagram"
    )
    assert (found["nodes"], found["paths"], found["coefficients"]) == (64, 65, str(2**64))
    a, b = 0xDEADBEEF, 0xFEEDFACE
    assert integers("d.json", f"haar.evaluate at={a << 32 | b}") == [a + b]


def test_cubes_of_100_inputs_need_no_table():
    cubes = random_pla("f.pla", 100, 3, 6, marks="01" + "-" * 30)
    points = [int(inputs.replace("-", bit), 2) for inputs, _ in cubes for bit in "01"]
    at = f"at=[{','.join(map(str, points))}]"
    for steps in ("", "haar.diagram kind=mtbdd", "haar.diagram"):
        assert integers("f.pla", f"{steps} haar.evaluate {at}") == [
            value_of_cubes(cubes, x) for x in points
        ]


def test_the_table_counts_paths_beyond_64_bits():
    run("none", "none", "haar.generate pattern=parity size=80 haar.diagram kind=mtbdd table=t.csv")
    (found,) = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert row({key: cell.strip("'") for key, cell in found.items()}) == (159, 2, 2, 2**79, 2**79)


def test_a_diagram_beyond_the_budget_is_refused_with_a_remedy():
    steps = "haar.generate size=32 haar.diagram kind=mtbdd"
    assert "kind=hstdd" in run("none", "none", steps, status=2).stderr
    random_pla("f.pla", 60, 1, 200, marks="01------")
    assert "raise --memory" in run("f.pla", "d.json", "haar.diagram --memory 16M", status=1).stderr
    assert (
        "merge=true"
        in run("none", "f.txt", "haar.generate size=32 haar.expression", status=1).stderr
    )
    assert not Path("d.json").exists()


@pytest.mark.parametrize("linearize", ["", "haar.linearize"])
@pytest.mark.parametrize(
    "name, kind",
    [(name, kind) for name in ("rd53", "misex1") for kind in KINDS]
    + [("9sym", "hstdd"), ("bw", "hstdd"), ("alu4", "mtbdd"), ("con1", "hstdd")],
)
def test_abc_proves_the_netlist_equal_to_the_pla(name, kind, linearize):
    shutil.copy(data(f"logic/{name}.pla"), "f.pla")
    run("f.pla", "f.blif", f"{linearize} haar.diagram kind={kind}")
    assert abc_proves_equal("f.pla", "f.blif")


def test_abc_tells_a_netlist_from_another_function():
    Path("f.pla").write_text(FORMULA_2_9)
    Path("g.pla").write_text(FORMULA_2_9 + "11111 1\n")
    for kind in KINDS:
        run("f.pla", "f.blif", f"haar.linearize haar.diagram kind={kind} coding=sign")
        assert abc_proves_equal("f.pla", "f.blif")
    assert not abc_proves_equal("g.pla", "f.blif")


NAMES = ['a"];b', "<i>&amp;", "\\N\\", "=1+1", "a#b", ".end", "größe", "%n0"]


@pytest.mark.parametrize("linearize", ["", "haar.linearize"])
def test_signal_names_stay_text(linearize):
    cubes = "11111111 10\n0000000- 10\n"
    Path("plain.pla").write_text(".i 8\n.o 2\n" + cubes)
    Path("f.pla").write_text(f".i 8\n.o 2\n.ilb {' '.join(NAMES)}\n.ob größe </svg>\n{cubes}")
    for suffix in ("svg", "dot", "blif", "json"):
        run("f.pla", f"d.{suffix}", f"{linearize} haar.diagram kind=hsd")
    assert json.loads(Path("d.json").read_text())["inputs"] == NAMES
    assert abc_proves_equal("plain.pla", "d.blif")
    subprocess.run(["dot", "-Tsvg", "d.dot", "-o", "dot.svg"], check=True)
    for picture in ("d.svg", "dot.svg"):
        texts = ElementTree.parse(picture).iter("{http://www.w3.org/2000/svg}text")
        assert set(NAMES) <= {word for text in texts for word in text.text.split()}


def test_a_name_is_no_formula_in_csv():
    Path("f.pla").write_text(".i 1\n.o 1\n.ilb =1+1\n1 1\n")
    run("f.pla", "none", "haar.linearize variables=v.csv")
    assert Path("v.csv").read_text() == "variable,formula\ny1,'=1+1\n"


def test_the_ready_pipeline_draws_every_node():
    run("none", "f.pla", "haar.generate size=3")
    found = sigloom("run", "draw-logic", "input=f.pla", "--json").results("haar.diagram")
    boxes = ElementTree.parse("diagram.svg").findall("*/{http://www.w3.org/2000/svg}rect")
    assert len({(box.get("x"), box.get("y")) for box in boxes}) == found["size"]


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"sigloom_diagram": 2}, "version 2"),
        ({"root": 99}, "link"),
        ({"nodes": [[0, 0, 0]]}, "link"),
        ({"nodes": [[1, -1, -1], [1, 0, -1]]}, "downwards"),
        ({"leaves": [[]]}, "leaf"),
        ({"matrix": [1]}, "matrix"),
        ({"matrix": [3, 3]}, "singular"),
        ({"kind": "mtbdd", "galois": True}, "GF(p)"),
        ({"kind": "hsd", "radix": 3}, "binary"),
        ({"radix": 3}, "leaf"),
        ({"inputs": 3}, "damaged"),
    ],
)
def test_a_damaged_diagram_is_refused(change, cause):
    run("none", "d.json", "haar.generate size=1 haar.diagram")
    Path("d.json").write_text(json.dumps(json.loads(Path("d.json").read_text()) | change))
    assert cause in run("d.json", "d.svg", "", status=1).stderr


@pytest.mark.parametrize("name, start", [("dot", "digraph"), ("svg", "<svg"), ("blif", ".model")])
def test_format_chooses_what_goes_to_standard_output(name, start):
    words = ["haar.generate", "haar.diagram", "write", f"format={name}"]
    assert sigloom("apply", "none", "-", *words).stdout.startswith(start)
