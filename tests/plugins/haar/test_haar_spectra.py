"""Spectra, autocorrelation and linearisation against their definitions."""

from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import hadamard

from described import save_described
from harness import apply, apply_reporting, refusal, sigloom
from logic import (
    FORMULA_2_9,
    TABLE_2_1,
    diagram_order,
    haar_matrix,
    integers,
    random_pla,
    value_of_cubes,
)


def random_function(length, values=7, seed=0):
    return np.random.default_rng(seed).integers(0, values, length)


@pytest.mark.parametrize("inputs", [1, 2, 7])
@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint64, np.float32])
def test_the_spectrum_is_the_product_with_the_haar_matrix(inputs, dtype):
    f = random_function(2**inputs, 256)
    expected = haar_matrix(inputs) @ f
    assert apply(f.astype(dtype), "haar.spectrum").tolist() == expected.tolist()
    reordered = apply(f.astype(dtype), "haar.spectrum order=diagram")
    assert reordered.tolist() == expected[diagram_order(inputs)].tolist()


@pytest.mark.parametrize("options", ["", "--threads 1", "--threads 3 --tile 13"])
def test_a_long_spectrum_is_the_same_for_any_threads_and_tiles(options):
    f = random_function(2**19) - 3
    halves = [f.reshape(2**i, 2, -1).sum(2) for i in range(19)]
    expected = np.concatenate([[f.sum()], *(h[:, 0] - h[:, 1] for h in halves)])
    assert np.array_equal(apply(f, f"haar.spectrum {options}"), expected)
    assert np.array_equal(apply(expected, f"haar.inverse {options}"), f)


def test_walsh_spectra_come_in_kronecker_or_sequency_order():
    f, matrix = random_function(2048), hadamard(2048)
    changes = np.count_nonzero(np.diff(matrix), axis=1)
    assert np.array_equal(apply(f, "haar.spectrum basis=walsh order=diagram"), matrix @ f)
    assert np.array_equal(apply(f, "haar.spectrum basis=walsh"), (matrix @ f)[np.argsort(changes)])


def test_each_norm_scales_as_it_says():
    f, matrix = random_function(32), haar_matrix(5)
    assert np.allclose(apply(f, "haar.spectrum norm=mean"), matrix @ f / 32)
    assert np.allclose(matrix.T @ apply(f, "haar.spectrum norm=series"), f)
    unit = matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
    assert np.allclose(apply(f, "haar.spectrum norm=unitary"), unit @ f)


@pytest.mark.parametrize(
    "words",
    [
        "order=diagram coding=sign",
        "basis=walsh",
        "basis=walsh order=diagram norm=unitary",
        "norm=mean coding=sign",
        "radix=4 norm=unitary order=diagram",
        "basis=galois",
    ],
)
def test_the_inverse_restores_the_function_from_metadata_or_parameters(words):
    f = random_function(64, 2)
    assert apply(f, f"haar.spectrum {words} haar.inverse").tolist() == f.tolist()
    assert apply(apply(f, f"haar.spectrum {words}"), f"haar.inverse {words}").tolist() == f.tolist()


def test_the_spectrum_of_formula_2_9_is_the_corrected_one_of_example_2_18():
    Path("f.pla").write_text(FORMULA_2_9)
    expected = [18, 6, 0, 2, 2, -4, -2, -6, 0, 0, -2, 2, -2, 0, 0, 0]
    expected += [0, 2, -2, 2, -2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0]
    assert integers("f.pla", "haar.spectrum coding=sign order=diagram") == expected
    assert integers("f.pla", "haar.spectrum coding=sign order=diagram at=[0,5,18]") == [18, -4, -2]


def test_the_two_bit_adder_has_the_spectra_of_example_2_28():
    steps = "haar.generate size=2 {} haar.spectrum order=diagram"
    assert integers("none", steps.format("")) == [48, -16] + [-4] * 6 + [-1] * 8
    linear = [48, 0, 0, 0, -8, 0, -8, 0, -2, -2, 0, 0, -2, -2, 0, 0]
    assert integers("none", steps.format("haar.linearize method=pairs")) == linear


def test_a_function_of_150_outputs_stays_exact():
    cubes = random_pla("f.pla", 5, 150, 12)
    f = [value_of_cubes(cubes, x) for x in range(32)]
    expected = (haar_matrix(5).astype(object) @ np.array(f, object)).tolist()
    assert integers("f.pla", "haar.spectrum") == expected
    assert integers("f.pla", f"haar.spectrum at=[{','.join(map(str, range(32)))}]") == expected
    for steps in (
        "",
        "haar.spectrum haar.inverse",
        "haar.linearize",
        "haar.linearize haar.diagram",
    ):
        assert integers("f.pla", f"{steps} haar.evaluate") == f
    assert integers("f.pla", "haar.autocorrelation kind=product")[0] == sum(v * v for v in f)


def test_overflow_is_refused_and_text_holds_the_result():
    f = np.array([2**62, 2**62, 2**62, -5])
    assert "type=text" in refusal(f, "haar.spectrum", status=1)
    np.save("f.npy", f)
    assert integers("f.npy", "haar.spectrum type=text") == [3 * 2**62 - 5, 2**62 + 5, 0, 2**62 + 5]


def test_coefficients_of_the_32_bit_adder_follow_their_closed_form():
    found = integers("none", f"haar.generate size=32 haar.spectrum at=[0,1,{2**64 - 1}]")
    assert found == [2**64 * (2**32 - 1), -(2**63) * 2**31, -1]


def series_matrix(basis, inputs):
    """Columns: 1, then M[x_i, k] J(x_1) .. J(x_(i-1)) with x_1 running fastest."""
    p = len(basis)
    digits = np.array(np.unravel_index(np.arange(p**inputs), [p] * inputs))
    columns = [np.ones(p**inputs, basis.dtype)]
    for i in range(inputs):
        prefix = sum(digits[j] * p**j for j in range(i))
        columns += [basis[digits[i], k] * (prefix == a) for k in range(1, p) for a in range(p**i)]
    return np.array(columns).T


@pytest.mark.parametrize("p, inputs", [(3, 2), (3, 3), (4, 3), (5, 2)])
def test_chrestenson_coefficients_solve_the_defining_system(p, inputs):
    f = random_function(p**inputs)
    matrix = series_matrix(np.exp(2j * np.pi * np.outer(range(p), range(p)) / p), inputs)
    steps = f"haar.spectrum radix={p} order=diagram"
    assert np.allclose(matrix @ apply(f, f"{steps} norm=series"), f, rtol=0, atol=1e-12)
    assert np.allclose(apply(f, steps), matrix.conj().T @ f)
    assert np.allclose(apply(f, f"{steps} haar.inverse type=float64"), f, rtol=0, atol=1e-12)


@pytest.mark.parametrize("p", [3, 5])
def test_galois_coefficients_solve_the_defining_system(p):
    f = random_function(p**3, p)
    steps = f"haar.spectrum radix={p} basis=galois order=diagram"
    matrix = series_matrix(np.vander(range(p), increasing=True), 3)
    assert np.array_equal(matrix @ apply(f, steps) % p, f)
    assert np.array_equal(apply(f, f"{steps} haar.inverse"), f)


def test_any_invertible_basis_serves():
    f, basis = random_function(27, 3), np.array([[1, 0, 1], [1, 1, 2], [1, 2, 1]])
    steps = "haar.spectrum radix=3 order=diagram matrix=[1,0,1,1,1,2,1,2,1]"
    assert np.allclose(series_matrix(basis, 3) @ apply(f, steps), f)
    assert np.array_equal(series_matrix(basis, 3) @ apply(f, f"{steps} basis=galois") % 3, f)
    assert np.array_equal(apply(f, f"{steps} haar.inverse"), f)


def test_the_total_autocorrelation_of_table_2_1():
    expected = [16, 0, 4, 2, 0, 4, 8, 2, 2, 8, 4, 4, 2, 4, 0, 12]
    assert apply(TABLE_2_1, "haar.autocorrelation").tolist() == expected


def test_autocorrelations_equal_their_sums_for_rare_and_common_values():
    f = np.maximum(random_function(512, 60) - 30, 0)
    shifted = f[np.arange(512)[:, None] ^ np.arange(512)]
    assert np.array_equal(apply(f, "haar.autocorrelation"), (shifted == f).sum(1))
    assert np.array_equal(apply(f, "haar.autocorrelation kind=product"), shifted @ f)
    found = apply(f, "haar.autocorrelation kind=characteristic value=3")
    assert np.array_equal(found, ((shifted == 3) & (f == 3)).sum(1))


def test_the_printed_matrix_reorders_table_2_1_as_in_formula_2_26():
    steps = "haar.linearize by=[0,1,1,0,1,0,0,1,0,0,1,1,1,1,1,0]"
    assert apply(np.arange(16), steps).tolist() == [
        0,
        15,
        6,
        9,
        7,
        8,
        1,
        14,
        11,
        4,
        13,
        2,
        12,
        3,
        10,
        5,
    ]
    for before, expected in (("", (14, 18, 22, 13)), (steps, (9, 11, 15, 8))):
        mtbdd, hstdd = (
            apply_reporting(TABLE_2_1, f"{before} haar.diagram kind={kind} haar.evaluate")[
                1
            ].results("haar.diagram")
            for kind in ("mtbdd", "hstdd")
        )
        assert (
            hstdd["coefficients"],
            mtbdd["size"],
            hstdd["size"],
            hstdd["nonzero_paths"],
        ) == expected


def nonzero_after(f, method):
    result, outcome = apply_reporting(np.array(f), f"haar.linearize method={method} haar.spectrum")
    assert outcome.results("haar.linearize")["coefficients"] == np.count_nonzero(result)
    return np.count_nonzero(result)


def test_best_keeps_the_best_of_both_procedures_and_the_identity():
    assert [nonzero_after(TABLE_2_1, method) for method in ("pairs", "sums", "best")] == [9, 7, 7]
    harmed = [1, 1, 0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 1, 0, 1, 0]
    assert [nonzero_after(harmed, method) for method in ("identity", "pairs")] == [6, 7]
    assert nonzero_after(harmed, "best") <= 6


@pytest.mark.parametrize("steps", ["", "haar.linearize method=pairs --tile 8"])
def test_the_side_output_takes_the_original_inputs_to_the_new_variables(steps):
    f = random_function(128, 3)
    g = apply(f, f"{steps} haar.linearize method=sums matrix=sigma.npy")
    bits = np.arange(128) >> np.arange(6, -1, -1)[:, None] & 1
    assert np.array_equal(g[2 ** np.arange(6, -1, -1) @ (np.load("sigma.npy") @ bits % 2)], f)


def test_a_truth_vector_comes_from_csv_with_or_without_a_heading():
    for heading in ("", "f\n"):
        Path("f.csv").write_text(heading + "1\n0\n3\n1\n")
        assert integers("f.csv", "haar.spectrum") == [5, -3, 1, 2]


@pytest.mark.parametrize(
    "f, steps, status, cause",
    [
        (np.zeros(12), "haar.spectrum", 2, "power of 2"),
        (np.zeros((4, 4)), "haar.spectrum", 2, "one axis"),
        (np.array([0, 0.5]), "haar.spectrum", 1, "entry 1 is 0.5"),
        (np.array([0, np.nan]), "haar.spectrum", 1, "NaN|nan"),
        (np.array([1, 0]), "haar.inverse", 1, "type=float64"),
        (np.arange(9), "haar.spectrum radix=3 basis=galois", 1, "entry 3 is 3"),
        (np.zeros(16), "haar.spectrum radix=4 basis=galois", 2, "prime"),
        (np.zeros(4), "haar.spectrum at=4", 2, "from 0 to 3"),
        (np.zeros(4), "haar.linearize by=[1,1,1,1]", 2, "singular"),
        (np.zeros(9), "haar.spectrum radix=3 basis=galois norm=none", 2, "leave 'norm' out"),
        (np.zeros(9), "haar.spectrum radix=3 type=text", 2, "complex128"),
        (np.zeros(4), "haar.expression basis=walsh merge=true", 2, "only Haar terms"),
        (np.zeros(4), "haar.diagram haar.evaluate radix=3", 2, "the radix 2"),
        (np.eye(1, 2**12, 3000, int)[0] << 63, "haar.spectrum", 1, "type=text"),
        (None, "haar.generate size=32 haar.spectrum", 2, "haar.diagram"),
        (None, "haar.generate size=12 haar.linearize --memory 64M", 2, "raise --memory"),
    ],
)
def test_bad_input_is_refused_with_its_cause(f, steps, status, cause):
    message = refusal(f, steps, status=status)
    assert any(part in message for part in cause.split("|")), message


@pytest.mark.parametrize(
    "metadata",
    [
        {"haar.basis": "hadamard"},
        {"haar.norm": [1]},
        {"haar.radix": [2**32 + 2]},
        {"logic.inputs": "a\nb", "logic.matrix": [3, 3]},
    ],
)
def test_the_inverse_refuses_damaged_metadata(tmp_path, metadata):
    source = save_described(tmp_path / "spectrum.npz", np.array([4, 0, 0, 0]), metadata)
    assert list(metadata)[-1] in refusal(source, "haar.inverse")


def test_the_generators_follow_their_definitions():
    weights = np.array([bin(x).count("1") for x in range(64)])
    expected = {
        "parity size=6": weights % 2,
        "majority size=6": weights > 3,
        "weight size=6": weights,
        "symmetric size=6 weights=[0,4]": np.isin(weights, [0, 4]),
        "adder size=3": np.add.outer(range(8), range(8)).ravel(),
    }
    for words, f in expected.items():
        for through in ("", "haar.diagram"):
            assert np.array_equal(
                apply(None, f"haar.generate pattern={words} {through} haar.evaluate"), f
            )
        sigloom("apply", "none", "f.pla", "haar.generate", *f"pattern={words}".split())
        assert np.array_equal(apply("f.pla", "haar.evaluate"), f)


def test_a_wide_spectrum_survives_an_npz_file():
    cubes = random_pla("f.pla", 4, 100, 9)
    sigloom("apply", "f.pla", "s.npz", "haar.spectrum", "basis=walsh")
    assert integers("s.npz", "haar.inverse") == [value_of_cubes(cubes, x) for x in range(16)]
