"""Hologram reconstruction beside SciPy and NumPy, its memory, and autofocus on real holograms."""

import numpy as np
import scipy.fft

from harness import DATA, apply, relative_error
from microscope import cells, curved_reference, expose

WAVELENGTH, PITCH, STEP = 632.8e-9, 5e-6, 2e-3
RECONSTRUCT = ["holo.reconstruct", "method=angular", "wavelength=632.8nm", "pitch=5um"]


def hologram(bench, *shape):
    frames = np.random.default_rng(0).random(shape, np.float32)
    np.save(bench.folder / "hologram.npy", frames)
    return frames, bench.folder / "hologram.npy"


def planes(count):
    return f"distance={STEP}:{STEP * (count + 0.5)}:{STEP}"


def command(bench, source, *words, repeats=None):
    """A whole run. A corner of every plane is written, since a result that nothing reads is not
    computed; the peers write nothing."""
    corner = ["crop", "origin=[0,0]", "size=[16,16]"]
    return bench.sigloom(
        "apply", source, bench.folder / "corners.npy", *words, *corner, repeats=repeats
    )


def difference(bench, field):
    error = relative_error(np.load(bench.folder / "corners.npy")[-1], field[:16, :16])
    return f"the whole command; the last planes differ by {error:.1e}"


def axial_frequencies(side):
    f = np.fft.fftfreq(side, PITCH)
    return np.sqrt(WAVELENGTH**-2 - f**2 - f[:, None] ** 2)


def figure_stack(bench):
    frame, path = hologram(bench, 2048, 2048)

    def with_scipy():
        # As fast as SciPy gets: equal steps, so one transfer function is applied again and again.
        step = np.exp(2j * np.pi * STEP * axial_frequencies(2048)).astype(np.complex64)
        spectrum = scipy.fft.fft2(frame - frame.mean(), workers=-1)
        for _ in range(32):
            spectrum *= step
            field = scipy.fft.ifft2(spectrum, workers=-1)
        return field

    def with_numpy():
        # As it is usually written: each plane has its own transfer function.
        axial, spectrum = axial_frequencies(2048), np.fft.fft2(frame - frame.mean())
        for plane in range(1, 33):
            field = np.fft.ifft2(spectrum * np.exp(2j * np.pi * STEP * plane * axial))
        return field

    def with_numpy_in_steps():
        step = np.exp(2j * np.pi * STEP * axial_frequencies(2048)).astype(np.complex64)
        spectrum = np.fft.fft2(frame - frame.mean())
        for _ in range(32):
            spectrum *= step
            field = np.fft.ifft2(spectrum)
        return field

    ours = command(bench, path, *RECONSTRUCT, planes(32)).seconds
    for peer, function, target, repeats in [
        ("scipy.fft, single precision, all cores, one step reapplied", with_scipy, 1.5, 3),
        ("numpy.fft", with_numpy, 6, 1),
        ("numpy.fft, single precision, one step reapplied", with_numpy_in_steps, 6, 1),
    ]:
        theirs, field = bench.call(function, repeats)
        detail = difference(bench, field)
        bench.speedup(
            f"Angular spectrum, 2048^2 x 32 planes, against {peer}", ours, theirs, target, detail
        )


def figure_video(bench):
    clip, path = hologram(bench, 32, 1024, 1024)
    transfer = np.exp(2j * np.pi * STEP * axial_frequencies(1024)).astype(np.complex64)

    def with_scipy():
        for frame in clip:
            spectrum = scipy.fft.fft2(frame - frame.mean(), workers=-1) * transfer
            field = scipy.fft.ifft2(spectrum, workers=-1, overwrite_x=True)
        return field

    ours = command(bench, path, "read", "axes=tyx", *RECONSTRUCT, f"distance={STEP}").seconds
    theirs, field = bench.call(with_scipy)
    figure = "Angular spectrum, 32 frames of 1024^2, against scipy.fft"
    bench.speedup(figure, ours, theirs, detail=difference(bench, field))


def figure_memory(bench):
    def record(what, few, many):
        first, second = (command(bench, *words, repeats=1).peak_mib for words in (few, many))
        detail = f"{first:.0f} MiB and {second:.0f} MiB"
        bench.record(f"Peak memory, {what}", second / first, "x", detail, at_most=1.1)

    _, path = hologram(bench, 1024, 1024)
    record("256 planes over 32", *([path, *RECONSTRUCT, planes(n)] for n in (32, 256)))
    clips = (["none", "generate", "pattern=clip", f"size=[{n},256,256]"] for n in (200, 2000))
    record("2000 frames over 200", *([*clip, *RECONSTRUCT, "distance=2mm"] for clip in clips))


def figure_autofocus(bench):
    sphere = "wavelength=660nm index=1.33 pitch=0.0851um distance=[5um,40um]"
    die = "wavelength=632.8nm pitch=7um distance=[0.2m,0.8m]"
    for what, name, words, known, allowed in [
        ("sphere", "sphere_inline_normalised.tif", sphere, 17.25e-6, 5),
        ("second die", "die2_offaxis.jpg", die, 0.43, 4.65),
    ]:
        if not (path := DATA / "holograms" / name).exists():
            continue
        run = bench.sigloom("apply", path, "none", "holo.autofocus", *words.split())
        found = run.outcome.results("holo.autofocus")["distance"]
        detail = f"{found:.4g} m against {known:.4g} m, in {run.seconds:.2f} s"
        bench.record(
            f"Autofocus error, {what}", 100 * abs(found / known - 1), "%", detail, at_most=allowed
        )


def figure_level_background(bench):
    errors = []
    for seed in range(100, 124):
        rng, shape = np.random.default_rng(seed), (384, 448)
        truth = cells(shape, rng, int(rng.integers(1, 14)), rng.uniform(15, 60))
        optics = curved_reference(shape, rng, rng.uniform(-35, 35))
        frame = expose(truth + optics, rng, rng.uniform(1, 12))
        phase = apply(frame, "holo.sideband holo.unwrap holo.flatten")
        errors.append(np.sqrt(np.mean(phase[truth == 0] ** 2)))
    figure = "Background of a flattened phase map, the worst of 24 curved references"
    bench.record(
        figure, max(errors), "rad RMS", f"the median is {np.median(errors):.2g}", at_most=0.2
    )
