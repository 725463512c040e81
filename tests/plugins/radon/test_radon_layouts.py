"""The pipeline reconstruct-scan, on the files that beamlines write."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile

from beamline import counts_of, drawn, inclusions, shadows, write_exchange
from harness import data, relative_error, sigloom
from tomography import half_turn

DISCS, ANGLES = inclusions(40, 12), half_turn(120)
FRAMES = tuple(
    np.uint16(part) for part in counts_of(shadows(DISCS, ANGLES, 96, 45.5) / 100, rows=3)
)
TRUTH = drawn(DISCS, 96) / 100


def run(source, *words, status=0):
    words = ("run", "reconstruct-scan", f"input={source}", "output=out.npy", *words)
    outcome = sigloom(*words, "--json", status=status)
    return (np.load("out.npy") if status == 0 else None), outcome


@pytest.fixture
def expected():
    slices, outcome = run(write_exchange("plain.h5", FRAMES, ANGLES))
    assert relative_error(slices[1], TRUTH) < 0.06 and "warning" not in outcome.stderr
    return slices


def write_nxtomo(link):
    """Flats on both sides, a frame to skip amid the projections, and angles in radians."""
    light, flats, darks = FRAMES
    frames = np.concatenate([darks, flats[:2], light[:50], darks[:1], light[50:], flats[2:]])
    keys = np.repeat([2, 1, 0, 3, 0, 1], [3, 2, 50, 1, 70, 2])
    angles = np.zeros(len(keys))
    angles[keys == 0] = np.radians(ANGLES)
    Path("visit").mkdir()
    with h5py.File("visit/frames.h5", "w") as file:
        file.create_dataset("frames", data=frames, chunks=(7, 2, 96), compression="gzip")
    with h5py.File("visit/scan.nxs", "w") as file:
        detector = file.create_group("entry1/tomo/instrument/detector")
        if link == "external":
            detector["data"] = h5py.ExternalLink("frames.h5", "frames")
        else:
            layout = h5py.VirtualLayout(frames.shape, frames.dtype)
            layout[:] = h5py.VirtualSource("frames.h5", "frames", frames.shape)
            detector.create_virtual_dataset("data", layout)
        detector["image_key"] = keys
        file["entry1/tomo/sample/rotation_angle"] = angles
        file["entry1/tomo/sample/rotation_angle"].attrs["units"] = "rad"
    return "visit/scan.nxs"


@pytest.mark.parametrize("link", ["external", "virtual"])
def test_nxtomo_is_read_through_its_links(expected, link):
    source = write_nxtomo(link)
    assert relative_error(run(source)[0], expected) < 1e-5
    assert (
        "also an input"
        in sigloom(
            "run", "reconstruct-scan", f"input={source}", "output=visit/frames.h5", status=2
        ).stderr
    )
    Path("visit/frames.h5").unlink()
    assert "'frames.h5', which is missing" in run(source, status=1)[1].stderr


def test_nxtomo_gives_the_pixel_size_energy_and_distance(expected):
    source = write_nxtomo("external")
    with h5py.File(source, "a") as file:
        for name, value, unit in [
            ("detector/x_pixel_size", 4e-3, "mm"),
            ("detector/distance", 30, "cm"),
            ("beam/incident_energy", 19000, "eV"),
        ]:
            file.create_dataset(f"entry1/tomo/instrument/{name}", data=value).attrs["units"] = unit
    assert relative_error(run(source)[0], expected / 4e-4) < 1e-5
    results = run(source, "delta_beta=10")[1].results("radon.retrieve_phase")
    assert (results["energy"], results["distance"]) == pytest.approx((19, 0.3))


def test_a_real_nxtomo_file_is_sorted_by_its_key():
    source = data("tomography/nexus/k11-18014.nxs")
    with h5py.File(source) as file:
        frames, keys = (
            file[f"entry/instrument/imaging/{name}"][()] for name in ("data", "image_key")
        )
    for key, part in enumerate(["projections", "flats", "darks"]):
        sigloom("apply", source, "part.npy", "read", "format=scan", f"part={part}", "rows=3:9")
        assert np.array_equal(np.load("part.npy"), frames[keys == key, 3:9])
    slices, outcome = run(source)
    assert slices.shape == (22, 26, 26) and "no 'angles'" not in outcome.stderr


@pytest.mark.parametrize(
    "names",
    [
        ("white_oak_tomo_{}.tif", "white_oak_flat_{}.tif", "white_oak_dark_{}.tif"),
        ("radios/{:04}.tiff", "flats/{:04}.tiff", "darks/{:04}.tiff"),
        ("proj.tif", "OB.TIF", "DF.TIF"),
    ],
)
def test_a_folder_of_tiffs_is_sorted_by_names(expected, names):
    for name, frames in zip(names, FRAMES, strict=True):
        Path("scan", name).parent.mkdir(parents=True, exist_ok=True)
        for index, pages in enumerate(frames if "{" in name else [frames]):
            tifffile.imwrite(Path("scan", name.format(index)), pages, photometric="minisblack")
    np.savetxt("scan/angles.txt", ANGLES, header="degrees")
    slices, outcome = run("scan")
    assert np.array_equal(slices, expected) and "warning" not in outcome.stderr
    tifffile.imwrite("scan/slices.tif", slices[0])
    preview, outcome = run("scan", "rows=1:3")
    assert relative_error(preview, expected[1:]) < 1e-5 and "left out" in outcome.stderr


def test_a_tiff_of_another_size_is_named():
    Path("scan").mkdir()
    for index in range(9):
        tifffile.imwrite(f"scan/p{index}.tif", np.ones((4, 16 + (index == 6)), np.uint16))
    assert "p6.tif" in run("scan", status=1)[1].stderr


@pytest.mark.parametrize(
    "frames, theta, warning",
    [
        ((FRAMES[0] - 100, FRAMES[1] - 100, None), ANGLES, "no dark frames"),
        ((FRAMES[0], None, FRAMES[2]), ANGLES, "no flat frames"),
        (FRAMES, None, "no 'angles'"),
        (FRAMES, np.radians(ANGLES), "taken as radians"),
    ],
)
def test_what_a_file_lacks_is_made_up_for_with_a_warning(expected, frames, theta, warning):
    slices, outcome = run(write_exchange("scan.h5", frames, theta))
    assert relative_error(slices, expected) < 1e-3 and outcome.stderr.count(warning) == 1


def test_a_faulty_detector_and_bad_flats_leave_no_mark(expected):
    rng = np.random.default_rng(0)
    light, flats, darks = (part.copy() for part in FRAMES)
    flats = np.concatenate([flats, darks[:1], light[:1]])  # no beam, and the sample left in
    flats[1, 1, 70] = 30000
    light[rng.integers(0, 120, 20), 1, rng.integers(0, 96, 20)] = 40000
    for part in (light, flats):
        part[..., 30] = rng.normal(101.5, 3, part.shape[:2])
    for part in (light, flats, darks):
        part[..., 60] = 65535
    source = write_exchange("faulty.h5", (light, flats, darks), ANGLES)
    slices, outcome = run(source)
    assert relative_error(slices, expected) < 0.02 and "2 of the 6 flat frames" in outcome.stderr
    assert outcome.results("radon.normalize")["dead_pixels"] == 6
    untouched = run(source, "robust=false", "zingers=false", "stripe_window=1", "center=45.5")[0]
    assert relative_error(untouched, expected) > 0.5


def test_an_unknown_layout_gets_a_short_message():
    with h5py.File("other.h5", "w") as file:
        for index in range(300):
            file[f"motors/m{index}"] = np.zeros(500)
        file["camera/frames"] = np.zeros((9, 4, 8))
    message = run("other.h5", status=1)[1].stderr.splitlines()[0]
    assert "exchange/data" in message and "camera/frames (9x4x8)" in message and len(message) < 500
    write_exchange("scan.h5", FRAMES)
    assert "rows 0 to 2" in run("scan.h5", "rows=2:5", status=2)[1].stderr
