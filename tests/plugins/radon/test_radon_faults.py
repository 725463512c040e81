"""Centres, stripes, stitching and phase contrast, on imperfect data."""

import numpy as np
import pytest

from beamline import center_trials, drawn, inclusions, shadows, spoil
from harness import apply, apply_reporting, refusal, relative_error
from tomography import disc_rmse, half_turn

METHODS = ["fbp", "gridding", "fourier", "pseudopolar"]
ANGLES = half_turn(240)
SAMPLE = shadows(inclusions(100), ANGLES, 256, 121.3)
CLEAN = "radon.remove_stripes method=all zingers=true angles=0:180:0.75"


def find(sinogram, degrees):
    outcome = apply_reporting(sinogram, "radon.find_center", suffix=".npz", angles=degrees)[1]
    return outcome.results("radon.find_center"), outcome.step("radon.find_center")["warnings"]


def test_the_centre_is_found_through_crops_and_faults():
    misses = []
    for name, sinogram, degrees, center in center_trials(7, 18):
        outcome = apply_reporting(sinogram, "radon.reconstruct center=auto size=1", angles=degrees)[
            1
        ]
        misses.append(abs(outcome.results("radon.reconstruct").get("center", np.inf) - center))
        assert misses[-1] < 1 or "warning" in outcome.stderr, name
    assert sorted(misses)[-3] < 1


@pytest.mark.parametrize(
    "radius, center, stop",
    [(400, 120.4, 180), (90, 40.2, 180), (220, 17.6, 360), (220, 236, 360), (150, 70, 250)],
)
def test_the_centre_is_found_for_a_wide_sample_and_near_an_edge(radius, center, stop):
    degrees = np.arange(0, stop, 0.5)
    results, warnings = find(shadows(inclusions(radius), degrees, 256, center), degrees)
    assert results["center"] == pytest.approx(center, abs=0.3)
    assert results["confidence"] >= 0.5 and not warnings


@pytest.mark.parametrize("stop", [180, 360])
def test_no_centre_is_reported_for_noise(stop):
    noise, angles = np.random.default_rng(stop).normal(size=(180, 200)), f"0:{stop}:{stop / 180}"
    assert "no centre was found" in refusal(
        noise, f"radon.find_center angles={angles}", status=1, suffix=".npz"
    )
    outcome = apply_reporting(noise, f"radon.reconstruct center=auto angles={angles}")[1]
    assert "center" not in outcome.results("radon.reconstruct")
    assert "no centre was found" in outcome.stderr


def test_a_centre_that_rests_on_a_faulty_column_draws_a_warning():
    blank = np.random.default_rng(0).normal(0, 0.01, (180, 200))
    blank[:, 77] += 1
    outcome = apply_reporting(blank, "radon.reconstruct angles=0:180 center=auto")[1]
    assert outcome.results("radon.reconstruct")["confidence"] < 0.5 and "centre" in outcome.stderr


@pytest.mark.parametrize("offset", [0, 0.7, 2, 6])
@pytest.mark.parametrize("wall", [4, 70])
def test_the_centre_of_a_plain_tube_or_rod_near_the_axis_is_found(offset, wall):
    sinogram = shadows([(0, offset, 70, 1), (0, offset, 70.01 - wall, -1)], ANGLES, 256, 121.3)
    results, warnings = find(
        sinogram + np.random.default_rng(0).normal(0, 0.1, sinogram.shape), ANGLES
    )
    assert results["center"] == pytest.approx(121.3, abs=0.3) and not warnings


def test_a_list_of_centres_gives_the_middle_rows_slice_about_each():
    scan = SAMPLE[::4, None] * np.array([1, 2, 3])[:, None]
    stack = apply(scan, "radon.reconstruct angles=0:180:3 center=119:123:1.5 --tile 2")
    for picture, center in zip(stack, (119, 120.5, 122), strict=True):
        assert np.array_equal(
            picture, apply(scan[:, 1], f"radon.reconstruct angles=0:180:3 center={center}")
        )


@pytest.mark.parametrize(
    "fault, share",
    [
        ("dead", 0.02),
        ("narrow", 0.1),
        ("wide", 0.2),
        ("dust", 0.35),
        ("faint", 0.65),
        ("unsteady", 0.2),
        ("zingers", 0.05),
    ],
)
def test_each_fault_is_removed(fault, share):
    rng = np.random.default_rng(3)
    clean = SAMPLE + rng.normal(0, 0.3, SAMPLE.shape)
    spoilt = spoil(clean, fault, rng)
    assert relative_error(apply(spoilt, CLEAN), clean) < share * relative_error(spoilt, clean)


@pytest.mark.parametrize(
    "features",
    [[(0, 0, 2, 8)], [(0, 0, 60, 3), (0, 0, 58, -3)], [(0, 4, 2, 8)], [(0, 15, 10, 2)], []],
    ids=["wire on the axis", "thin tube", "wire near the axis", "rod near the axis", "nothing"],
)
def test_real_features_are_not_taken_for_stripes(features):
    extra = shadows(features, ANGLES, 256, 121.3)
    sinogram = SAMPLE + extra + np.random.default_rng(0).normal(0, 0.3, SAMPLE.shape)
    assert np.abs(apply(sinogram, CLEAN) - sinogram).max() < max(1.5, 0.06 * extra.max())


@pytest.mark.parametrize("apart", [5, 7])
def test_stripes_that_lie_nearly_opposite_are_not_taken_for_a_tube(apart):
    clean = SAMPLE + np.random.default_rng(0).normal(0, 0.3, SAMPLE.shape)
    spoilt = clean.copy()
    spoilt[:, 60:72] += 15
    spoilt[:, 172 + apart : 184 + apart] += 15
    assert relative_error(apply(spoilt, CLEAN), clean) < 0.2 * relative_error(spoilt, clean)


def test_dust_opposite_a_broad_swell_of_the_sample_is_removed():
    clean = shadows(inclusions(440), ANGLES, 1024, 512)
    spoilt = clean + 0.1 * clean.max() * np.exp(-(((np.arange(1024) - 390) / 10) ** 2))
    assert relative_error(apply(spoilt, CLEAN), clean) < 0.35 * relative_error(spoilt, clean)


@pytest.mark.parametrize("offset", [1, 2, 3, 8])
@pytest.mark.parametrize("wall", [3, 8])
def test_a_capillary_that_wobbles_keeps_its_walls(offset, wall):
    sinogram = shadows([(0, offset, 60, 3), (0, offset, 60 - wall, -2.8)], ANGLES, 256, 121.3)
    sinogram += np.random.default_rng(0).normal(0, 0.3, sinogram.shape)
    assert np.abs(apply(sinogram, CLEAN) - sinogram).max() < 1.5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("center, count", [(30.3, 360), (101, 361)])
def test_a_full_turn_about_an_axis_near_the_edge_gives_the_whole_slice(method, center, count):
    discs, degrees = inclusions(90, 20), 2 * half_turn(count)
    picture = apply(
        shadows(discs, degrees, 128, center),
        "radon.reconstruct",
        angles=degrees,
        center=center,
        method=method,
    )
    assert abs(len(picture) - 2 * max(center, 127 - center) - 1) < 1
    assert disc_rmse(picture, drawn(discs, len(picture))) < 0.04


def test_a_sample_that_passes_the_near_edge_in_other_rows_draws_a_warning():
    degrees = np.arange(0, 360, 3)
    rows = [shadows([(0, 0, radius, 1)], degrees, 64, 20) for radius in [40] + 8 * [15]]
    steps = "radon.reconstruct angles=0:360:3 center=20"
    assert "size=full" in apply_reporting(np.stack(rows, 1), steps)[1].stderr
    assert apply(np.stack(rows, 1), f"{steps} size=full")[0, 43, 8:78] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("border", ["edge", "auto"])
def test_every_method_continues_a_wide_sample(method, border):
    sinogram = shadows([(0, 0, 60, 1)], half_turn(90), 64, 32)
    wide = np.pad(sinogram, [(0, 0), (500, 500)], "edge")
    expected = apply(wide, "radon.reconstruct angles=0:180:2 size=56")
    picture = apply(
        sinogram, "radon.reconstruct angles=0:180:2 size=56", method=method, border=border
    )
    assert np.ptp((picture - expected)[28, 1:]) < 0.12


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [61, 300])
def test_a_slice_of_any_size_is_centred_on_the_axis(method, size):
    picture = apply(
        SAMPLE, "radon.reconstruct center=121.3", angles=ANGLES, size=size, method=method
    )
    assert disc_rmse(picture, drawn(inclusions(100), size)) < 0.05


def test_values_are_per_length_when_the_pixel_size_is_given():
    steps = "radon.reconstruct angles=0:180:3"
    plain = apply(SAMPLE[::4], steps)
    assert relative_error(apply(SAMPLE[::4], f"{steps} pitch=5um"), plain * 2000) < 1e-12
    assert relative_error(apply(SAMPLE[::4], f"{steps} pitch=5um per=mm"), plain * 200) < 1e-12
    assert "pixel size" in refusal(SAMPLE[::4], f"{steps} per=mm")


def test_radians_are_recognised_or_named():
    expected, radians = apply(SAMPLE, "radon.reconstruct", angles=ANGLES), np.radians(ANGLES)
    for unit, warns in [("auto", True), ("radians", False)]:
        picture, outcome = apply_reporting(
            SAMPLE, "radon.reconstruct", angles=radians, angle_unit=unit
        )
        assert relative_error(picture, expected) < 1e-9 and ("radians" in outcome.stderr) == warns
    assert (
        "wedge"
        in apply_reporting(SAMPLE, "radon.reconstruct angle_unit=degrees", angles=radians)[1].stderr
    )


@pytest.mark.parametrize("axis", ["z", "y"])
def test_phase_retrieval_undoes_fresnel_diffraction(axis):
    y, x = np.indices((96, 128))
    attenuation = 0.02 * np.exp(-((((y - 50) ** 2 + (x - 60) ** 2) / 200) ** 2))
    frequencies = np.fft.fftfreq(96, 2e-6)[:, None] ** 2 + np.fft.fftfreq(128, 2e-6) ** 2
    wave = np.fft.fft2(np.exp(-attenuation / 2 * (1 + 300j)))
    wave *= np.exp(-1j * np.pi * 1.2398e-9 / 20 * 0.1 * frequencies)
    measured = np.stack([-np.log(np.abs(np.fft.ifft2(wave)) ** 2)] * 3, "zy".index(axis))
    steps = f"radon.retrieve_phase delta_beta=300 energy=20 distance=10cm pitch=2um axis={axis}"
    assert relative_error(measured.take(1, "zy".index(axis)), attenuation) > 0.9
    assert relative_error(apply(measured, steps).take(1, "zy".index(axis)), attenuation) < 0.02
    assert "energy=25" in refusal(measured, "radon.retrieve_phase delta_beta=300")
