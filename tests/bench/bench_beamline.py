"""The jobs around a reconstruction, beside Algotom."""

import numpy as np

from beamline import center_trials, counts_of, drawn, inclusions, shadows, spoil, write_exchange
from harness import apply, apply_reporting
from tomography import disc_rmse, half_turn, head_image, sinogram


def figure_center(bench):
    from algotom.prep.calculation import find_center_vo

    misses, their_misses, unwarned, seconds, their_seconds = [], [], [0.0], 0, 0
    for _, projections, degrees, center in center_trials(1000, 36):
        steps = "radon.reconstruct center=auto size=1"
        step = apply_reporting(projections, steps, angles=degrees)[1].step("radon.reconstruct")
        misses.append(abs(step["results"].get("center", np.inf) - center))
        unwarned += [] if step["warnings"] else [misses[-1]]
        seconds += step["seconds"]
        last = projections.shape[1] - 1
        took, found = bench.call(
            lambda p=projections, w=last: find_center_vo(p, 0.2 * w, 0.8 * w), 1
        )
        their_misses.append(abs(found - center))
        their_seconds += took
    hits, their_hits = (np.count_nonzero(np.array(m) <= 1) for m in (misses, their_misses))
    figure = "center=auto within one column, of 36 crops and faults of the tooth and of phantoms"
    bench.record(figure, hits, "scans", f"find_center_vo has {their_hits}", at_least=their_hits)
    bench.record(
        "center=auto, the worst miss without a warning", max(unwarned), "columns", at_most=2
    )
    bench.speedup("center=auto on those, against find_center_vo", seconds, their_seconds, 10)


def algotom_slices(frames, center):
    from algotom.prep.correction import flat_field_correction
    from algotom.prep.removal import remove_all_stripe, remove_zinger
    from algotom.rec.reconstruction import fbp_reconstruction

    light, flats, darks = frames
    light = flat_field_correction(np.float32(light), flats.mean(0), darks.mean(0))
    radians, slices = np.radians(half_turn(len(light))), []
    for row in range(light.shape[1]):
        clean = remove_all_stripe(remove_zinger(light[:, row], 0.08))
        slices.append(fbp_reconstruction(clean, center, radians, filter_name=None, gpu=False))
    return np.array(slices)


def ring_error(picture, truth):
    """The RMS, over the radius, of the error's mean on each circle."""
    at = np.arange(len(truth)) - len(truth) // 2
    radii = np.round(np.hypot(at[:, None], at)).astype(int).ravel()
    means = np.bincount(radii, (picture - truth).ravel()) / np.bincount(radii)
    return np.sqrt(np.mean(means[: int(0.45 * len(truth))] ** 2))


def figure_counts_to_slices(bench):
    rng, discs, rows = np.random.default_rng(0), inclusions(440), 4
    clean = shadows(discs, half_turn(900), 1024, 512) / 600
    spoilt = clean.copy()
    for fault, share in [
        ("faint", 0.3),
        ("narrow", 0.5),
        ("wide", 0.5),
        ("dust", 0.5),
        ("zingers", 0.5),
    ]:
        spoilt += share * (spoil(clean, fault, rng) - clean)
    frames = [
        np.uint16(rng.poisson(part).clip(0, 65535)) for part in counts_of(spoilt, rows, 20000)
    ]
    for part in frames[:2]:
        part[..., 333] = rng.poisson(101, part.shape[:2])
    source = write_exchange(bench.folder / "scan.h5", frames, half_turn(900))
    output = bench.folder / "slices.npy"
    algotom_slices([part[::9, :1, :128] for part in frames], 64)  # compiles its kernels
    theirs, expected = bench.call(lambda: algotom_slices(frames, 512), repeats=1)
    words = ["run", "reconstruct-scan", f"input={source}", f"output={output}", "center=512"]
    ours = bench.sigloom(*words, output=output).seconds
    figure = "reconstruct-scan, 4 slices of 1024x1024 from 900 angles, against Algotom"
    bench.speedup(figure, ours, theirs, 10, "flat field, zingers, all stripes and FBP on the CPU")
    # Algotom's slices are centred between pixels, and its circles with them.
    truth = drawn(discs, 1024) / 600
    their_truth = drawn([(x - 0.5, y - 0.5, r, v) for x, y, r, v in discs], 1024) / 600
    gain = np.vdot(expected[0], their_truth) / np.vdot(expected[0], expected[0])
    errors = ring_error(np.load(output)[0], truth), ring_error(gain * expected[0], their_truth)
    detail = f"{600 * errors[0]:.3g} against {600 * errors[1]:.3g} of the density"
    bench.record(
        "Ring error of those slices, over Algotom's", errors[0] / errors[1], "x", detail, at_most=1
    )


def figure_gridding(bench):
    projections = np.float32(sinogram(1024, half_turn(900)))
    np.save(bench.folder / "stack.npy", np.tile(projections, (8, 1, 1)))
    words = ["apply", bench.folder / "stack.npy", "none", "radon.reconstruct", "axis=y"]
    times = {"gridding": np.inf, "fourier": np.inf, "fbp": np.inf}
    for method in 3 * list(times):
        took = bench.step(
            "radon.reconstruct", *words, "angles=0:180:0.2", f"method={method}", repeats=1
        )
        times[method] = min(times[method], took / 8)
    figure = "method=gridding, a slice of 1024x1024 from 900 angles, against the next quickest"
    detail = f"fourier takes {times['fourier']:.3g} s and fbp {times['fbp']:.3g} s"
    bench.speedup(figure, times["gridding"], min(times["fourier"], times["fbp"]), 2, detail)
    truth = head_image(1024, 4)
    ours, theirs = (
        disc_rmse(apply(projections, "radon.reconstruct angles=0:180:0.2", method=method), truth)
        for method in ("gridding", "fbp")
    )
    figure = "method=gridding, error on that phantom, over that of fbp"
    bench.record(figure, ours / theirs, "x", f"RMSE {ours:.4f} against {theirs:.4f}", at_most=1)
