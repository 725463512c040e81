"""What a release made public keeps working. The files beside this one only ever gain lines."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from harness import apply, shell, sigloom

HERE = Path(__file__).parent
SAMPLES = HERE / "version_1"


def public_names():
    """A line for each op, port, parameter with its default, choice, format and extension."""
    declared = sigloom("ops", "--json").json
    names = []

    def add(owner, parameters):
        for item in parameters:
            default = "(required)" if item["required"] else item["default"] or ""
            names.append(f"{owner} {item['name']}={default}")
            names.extend(f"{owner} {item['name']} takes {word}" for word in item["words"])

    for op in declared["ops"]:
        names.append(op["name"])
        for side in ("inputs", "outputs"):
            names += [f"{op['name']} {side}[{i}] {port['name']}" for i, port in enumerate(op[side])]
        add(op["name"], op["parameters"])
    for item in declared["formats"]:
        names += [f"format {item['name']} .{ending}" for ending in item["extensions"]]
        for way in ("read", "write"):
            add(f"format {item['name']} {way}", item[f"{way}_options"])
    return names


def test_every_public_name_is_listed_and_none_has_gone():
    listed, present = set((HERE / "names.txt").read_text().splitlines()), set(public_names())
    assert sorted(listed - present) == [], "these were released, and must keep working"
    assert sorted(present - listed) == [], "add these lines to names.txt"


def test_a_plugin_built_from_the_version_1_header_loads():
    source = HERE / "abi_v1"
    shell(
        "gcc", "-std=c11", "-shared", "-fPIC", f"-I{source}", source / "invert.c", "-o", "invert.so"
    )
    levels = np.arange(256, dtype=np.uint8).reshape(16, 16)
    np.testing.assert_array_equal(
        apply(levels, "--plugin-path . --tile 5 invert.levels"), 255 - levels
    )


def test_a_version_1_pipeline_runs():
    image = np.random.default_rng(0).normal(0, 1, (20, 30))
    np.save("in.npy", image)
    outcome = sigloom("run", SAMPLES / "pipeline.yaml", "input=in.npy", "gain=3", "--json")
    np.testing.assert_allclose(np.load("out/result.npy"), (3 * image + image)[2:12, 4:24].T)
    assert outcome.results("error")["rmse"] == pytest.approx(2 * np.sqrt(np.mean(image**2)))


@pytest.mark.parametrize("name", ["coefficients.npz", "coefficients.h5", "coefficients.zarr"])
def test_stored_metadata_still_inverts_a_transform(name):
    """Each holds `wavelet.forward wavelet=cs4 levels=2` of this ramp, with spacing 0.5."""
    ramp = (np.arange(13)[:, None] * 7 + np.arange(18) * 5).astype(np.uint8)
    result = apply(SAMPLES / name, "wavelet.inverse")
    assert result.dtype == np.uint8
    np.testing.assert_array_equal(result, ramp)
    assert sigloom("info", SAMPLES / name, "--json").json["metadata"]["spacing.x"] == 0.5


RAMP = np.arange(5)[:, None] * 7 + np.arange(6) * 5
SQUARES = np.arange(16) ** 2 % 7


@pytest.mark.parametrize(
    ("name", "step", "source"),
    [
        ("frame.npz", "framelet.inverse", RAMP),
        ("spectrum.npz", "fourier.dft inverse=true", RAMP),
        ("sums.npz", "radon.inverse", RAMP),
        ("haar_spectrum.npz", "haar.inverse", SQUARES),
        ("diagram.json", "haar.evaluate", SQUARES),
    ],
)
def test_what_each_family_stored_still_gives_its_source(name, step, source):
    np.testing.assert_allclose(apply(SAMPLES / name, step), source, atol=1e-3)


def test_a_version_1_batch_record_still_tells_what_is_up_to_date():
    """The sample lists no plugins, whose hashes change with each build."""
    shutil.copytree(SAMPLES / "batch", ".", dirs_exist_ok=True)
    Path("out/record").rename("out/.sigloom-batch")
    entry = json.loads(Path("out/.sigloom-batch/run.jsonl").read_text().splitlines()[1])
    for path, _, modified in entry["inputs"] + entry["files"]:
        os.utime(Path("out", path), ns=(modified, modified))
    (job,) = sigloom(
        "batch", "job.yaml", "--inputs", "in.csv", "--outputs", "out/{name}", "--json"
    ).json["jobs"]
    assert (job["status"], job["results"]["stats.mean"]) == ("current", 4)


def test_a_version_1_journal_still_finishes_its_commit():
    """The killed run had moved a.csv, and b.csv is to replace a file of 2 bytes."""
    staging = Path(".sigloom-0123456789abcdef.tmp")
    for folder in (staging, Path(".sigloom-commit")):
        folder.mkdir()
    Path(".sigloom-commit", staging).touch()
    shutil.copy(SAMPLES / "journal", staging / f"{staging}.commit")
    for path, text in (("a.csv", "2\n"), ("b.csv", "1\n"), (staging / "b.csv", "2\n")):
        Path(path).write_text(text)
    os.utime("b.csv", ns=(10**18, 10**18))
    sigloom("apply", "b.csv", "b.npy")
    assert np.load("b.npy").ravel().tolist() == [2]
    assert sorted(os.listdir()) == ["a.csv", "b.csv", "b.npy"]


def test_a_version_1_noise_profile_still_sets_the_thresholds():
    """Above its last level the sample has sigma 4.5 and twice the variance."""
    image = np.random.default_rng(0).integers(225, 245, (40, 40), np.uint8)
    saved = apply(image, "sliding.denoise", profile=SAMPLES / "noise_profile.json")
    given = apply(image, "sliding.denoise", sigma=4.5 * np.sqrt(2))
    np.testing.assert_allclose(saved, given, atol=1)
    assert saved.std() < 0.5 * image.std()


@pytest.mark.parametrize("axes", ["''", "xx"])
def test_resizing_still_takes_axes_that_are_empty_or_repeated(axes):
    assert apply(np.ones((4, 5)), f"spline.resize scale=2 axes={axes}").shape == (4, 10)
