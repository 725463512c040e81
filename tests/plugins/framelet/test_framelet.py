"""The framelet ops."""

import json

import numpy as np
import pytest

from harness import PIPELINES, apply, apply_reporting, data, grey, psnr, refusal, sigloom

RANDOM = np.random.default_rng(3)
TIGHT = ["frame=cs2", "frame=cs3", "frame=ds3", "frame=ds4", "frame=ds7"]
PERIODIC = ["frame=cs4 kind=tight", "frame=cs5 kind=tight", "frame=cs8 kind=tight"]
OTHERS = [
    "frame=cs4",
    "frame=cs4 poles=0",
    "frame=cs4 moments=3",
    "frame=cs5",
    "frame=ds4 moments=5 poles=2",
    "frame=cs3 dual=ds3",
    "frame=cs5 dual=cs2",
]


def expand(array, design, **options):
    return apply(array, f"framelet.forward {design}", suffix=".npz", **options)


@pytest.mark.parametrize("design", TIGHT + PERIODIC + OTHERS)
def test_every_length_comes_back(design, tmp_path):
    lines = {f"n{n}": RANDOM.random(n) for n in [*range(2, 41), 127, 128, 129]}
    np.savez(tmp_path / "lines.npz", **lines)
    steps = f"framelet.forward {design} framelet.inverse"
    back = apply(tmp_path / "lines.npz", steps, suffix=".npz")
    for key, line in lines.items():
        np.testing.assert_allclose(back[key], line, atol=1e-12, rtol=0)


@pytest.mark.parametrize("shape", [(129, 255), (1, 7), (9, 22, 31)])
@pytest.mark.parametrize("suffix", ["npz", "h5"])
def test_saved_coefficients_invert_with_no_parameters(shape, suffix, tmp_path):
    image = RANDOM.integers(0, 256, shape, np.uint8)
    np.save(tmp_path / "in.npy", image)
    sigloom("apply", tmp_path / "in.npy", tmp_path / f"c.{suffix}", "framelet.forward", "frame=ds3")
    back = apply(tmp_path / f"c.{suffix}", "framelet.inverse")
    assert back.dtype == np.uint8
    np.testing.assert_array_equal(back, image)


@pytest.mark.parametrize("design", TIGHT + PERIODIC)
def test_tight_frames_keep_the_energy(design):
    line = RANDOM.random(41)
    bands = expand(line, f"{design} levels=1")
    ends = [] if design in PERIODIC else [0, -1]
    energy = sum(np.sum(band**2) for band in bands.values())
    energy -= np.sum(bands["low"][ends] ** 2 + bands["h1"][ends] ** 2) / 2
    assert energy == pytest.approx(np.sum(line**2) - np.sum(line[ends] ** 2) / 2, abs=1e-12)


W = 2 * np.pi * np.fft.fftfreq(64)
S, RHO, C2 = np.abs(2 * np.sin(W)), 2 + 2 * np.cos(W), 2 * np.cos(2 * W)
CUBIC = RHO**2 * (RHO + 2) / (8 * (C2 + 4))


@pytest.mark.parametrize(
    ("design", "low", "band"),
    [
        ("frame=cs2", RHO / 2, S / 2),
        ("frame=cs3", RHO**2 / (C2 + 6), S**2 / (C2 + 6)),
        ("frame=ds3", RHO**3 / (6 * C2 + 20), S**3 / (6 * C2 + 20)),
        ("frame=cs4 kind=tight", CUBIC, S**2 * np.sqrt(14 - C2) / (8 * (C2 + 4))),
        ("frame=cs4", CUBIC, S**2 / (8 * (C2 + 4))),
        ("frame=cs4 poles=0", CUBIC, S**2 / 8),
        ("frame=cs4 moments=3", CUBIC, S**3 / (8 * (C2 + 4))),
    ],
)
def test_the_filters_are_the_published_ones_as_corrected(design, low, band):
    impulses = np.eye(256)[128:130]
    bands = expand(impulses, f"{design} levels=1", axes="tx")
    for name, expected in (("low", low / 2**0.5), ("b1", band), ("h1", np.roll(low, 32) / 2**0.5)):
        taps = bands[name][::-1].T.ravel()
        np.testing.assert_allclose(np.abs(np.fft.fft(taps, 256))[::4], expected, atol=1e-12)


def test_erasures_follow_the_seed_the_bursts_and_the_protection():
    image = RANDOM.normal(size=(128, 128))
    steps = "levels=2 framelet.erase fraction=0.3"
    whole = expand(image, "levels=2")
    lost = {name: np.isnan(band) for name, band in expand(image, steps).items()}
    assert np.mean(np.concatenate([band.ravel() for band in lost.values()])) == pytest.approx(
        0.3, abs=0.01
    )
    assert (np.isnan(expand(image, f"{steps} --tile 13")["bh1"]) == lost["bh1"]).all()
    assert (np.isnan(expand(image, f"{steps} seed=1")["bh1"]) != lost["bh1"]).any()
    packets = np.isnan(expand(image, f"{steps} burst=16")["bh1"]).reshape(-1, 16)
    assert set(packets.sum(1)) == {0, 16}
    guarded = expand(image, f"{steps} protect=true protect_above=0.5")
    np.testing.assert_array_equal(guarded["low"], whole["low"])
    assert (np.isnan(guarded["bh1"]) == lost["bh1"] & (np.abs(whole["bh1"]) <= 0.5)).all()


@pytest.mark.parametrize("design", ["frame=cs3", "frame=cs4 moments=3", "frame=cs4 kind=tight"])
@pytest.mark.parametrize("method", ["cg regularization=0", "projection"])
def test_light_loss_is_recovered_exactly(design, method):
    image = RANDOM.random((24, 29))
    steps = f"framelet.forward {design} levels=2 framelet.erase fraction=0.05 protect=true"
    back, outcome = apply_reporting(
        image, f"{steps} framelet.recover method={method} iterations=3000 tolerance=1e-12"
    )
    results = outcome.results("framelet.recover")
    np.testing.assert_allclose(back, image, atol=1e-8)
    assert results["residual"] < 1e-10
    assert 1 < results["iterations"] < (100 if method.startswith("cg") else 3000)


@pytest.mark.parametrize(
    ("design", "fraction", "published"),
    [
        ("frame=cs3", 0.4, 48.0),
        ("frame=ds3", 0.5, 43.2),
        ("frame=cs4 moments=3", 0.7, 19.2),
    ],
)
def test_recovery_reaches_the_published_table(design, fraction, published):
    steps = f"framelet.forward {design} framelet.erase fraction={fraction} framelet.recover"
    images = [np.float32(grey(name)) for name in ("barbara", "boat", "lena")]
    recovered = apply(np.array(images), steps, axes="tyx", range=[0, 255], iterations=100)
    assert np.mean([psnr(*pair) for pair in zip(recovered, images, strict=True)]) >= published


def test_tiles_and_threads_do_not_change_a_clip():
    clip = RANDOM.random((3, 21, 40, 3), np.float32)
    steps = "framelet.forward framelet.erase fraction=0.3 framelet.recover iterations=5"
    whole = apply(clip, f"{steps} --oracle", axes="tyxc")
    for options in ("--tile 8 --threads 1", "--tile 13 --threads 3"):
        np.testing.assert_array_equal(apply(clip, f"{steps} {options}", axes="tyxc"), whole)


@pytest.mark.parametrize("fraction", [0.5, 1])
def test_a_blank_picture_stays_finite(fraction):
    steps = f"framelet.forward framelet.erase fraction={fraction} framelet.recover"
    assert not apply(np.zeros((16, 16)), steps).any()


def test_bad_requests_name_their_remedy():
    image = RANDOM.random((16, 16))
    assert "cs2" in refusal(image, "framelet.forward frame=haar")
    assert "1 to 3" in refusal(image, "framelet.forward moments=4")
    assert "framelet.forward" in refusal(image, "framelet.inverse")
    steps = "framelet.forward framelet.erase fraction=0.5 framelet.inverse"
    assert "framelet.recover" in refusal(image, steps, status=1)


def test_the_lossy_channel_pipeline_restores_a_picture(tmp_path):
    words = [f"input={data('images/house.png')}", f"output={tmp_path / 'back.png'}", "--json"]
    outcome = sigloom("run", PIPELINES / "lossy-channel.yaml", *words)
    assert outcome.results("framelet.erase")["fraction"] == pytest.approx(0.4, abs=0.01)
    assert psnr(apply(tmp_path / "back.png", ""), grey("house")) > 48


@pytest.mark.parametrize(
    "damage", [{"poles": 1e9}, {"size": [16]}, {"size": [-16, 16]}, {"axes": "xy"}, {"levels": 9}]
)
def test_damaged_metadata_is_refused(tmp_path, damage):
    np.save(tmp_path / "a.npy", RANDOM.random((16, 16)))
    sigloom("apply", tmp_path / "a.npy", tmp_path / "c.npz", "framelet.forward", "frame=cs4")
    entries = dict(np.load(tmp_path / "c.npz"))
    record = json.loads(entries["__sigloom__"].item())
    record["planes"][0]["metadata"] |= {f"framelet.{key}": value for key, value in damage.items()}
    entries["__sigloom__"] = np.array(json.dumps(record))
    np.savez(tmp_path / "c.npz", **entries)
    assert "not the whole result" in refusal(tmp_path / "c.npz", "framelet.inverse")


@pytest.mark.parametrize("frame", ["cs24", "ds16"])
def test_the_highest_orders_lose_no_more_than_five_digits(frame):
    image = RANDOM.random((40, 41))
    back = apply(image, f"framelet.forward frame={frame} framelet.inverse")
    np.testing.assert_allclose(back, image, atol=2e-11, rtol=0)
