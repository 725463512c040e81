"""The radon ops beside scikit-image, ASTRA and ppft-py."""

import h5py
import numpy as np
from skimage.transform import iradon

from harness import PIPELINES, apply, data, relative_error
from tomography import disc_rmse, half_turn, head_image, sinogram


def saved(bench, name, array):
    np.save(bench.folder / name, array)
    return bench.folder / name


def time_large_slice(bench):
    projections = np.float32(sinogram(1024, half_turn(900)))
    words = ["apply", saved(bench, "sinogram.npy", projections), bench.folder / "slice.npy"]
    seconds = bench.step("radon.reconstruct", *words, "radon.reconstruct", "angles=0:180:0.2")
    return projections, seconds, np.load(bench.folder / "slice.npy")


def figure_fbp_against_iradon(bench):
    projections, ours, result = time_large_slice(bench)
    theirs, expected = bench.call(lambda: iradon(projections.T, half_turn(900)), repeats=1)
    detail = f"the slices differ by {relative_error(result, expected):.1e}"
    bench.speedup(
        "radon.reconstruct 1024x1024, 900 angles, against iradon", ours, theirs, 25, detail
    )


def astra_fbp(projections):
    import astra

    count, width = projections.shape
    volume = astra.create_vol_geom(width, width)
    rays = astra.create_proj_geom("parallel", 1.0, width, np.radians(half_turn(count)))
    config = astra.astra_dict("FBP")
    config["ProjectorId"] = astra.create_projector("linear", rays, volume)
    config["ProjectionDataId"] = astra.data2d.create("-sino", rays, projections)
    config["ReconstructionDataId"] = astra.data2d.create("-vol", volume)
    astra.algorithm.run(astra.algorithm.create(config))
    return astra.data2d.get(config["ReconstructionDataId"])


def figure_fbp_against_astra(bench):
    projections, ours, _ = time_large_slice(bench)
    theirs = bench.call(lambda: astra_fbp(projections), repeats=2)[0]
    figure = "radon.reconstruct 1024x1024, 900 angles, against ASTRA's CPU FBP"
    bench.speedup(figure, ours, theirs, 10, "ASTRA's linear projector, on one thread")


def figure_phantom_error(bench):
    truth = head_image(256)
    for count, limit in [(180, 0.025), (402, 0.021)]:
        angles = half_turn(count)
        projections = sinogram(256, angles)
        theirs = round(disc_rmse(iradon(projections.T, angles), truth), 6)
        for method, most in [("fbp", theirs), ("pseudopolar", limit), ("fourier", None)]:
            result = apply(projections, "radon.reconstruct", angles=angles, method=method)
            figure = f"radon.reconstruct {method}, 256x256 phantom, {count} angles"
            error = round(disc_rmse(result, truth), 6)
            bench.record(figure, error, "RMSE", f"iradon has {theirs}", at_most=most)


def figure_tooth_center(bench):
    words = ["apply", data("tomography/tooth_sinogram.tif"), "none", "radon.find_center"]
    run = bench.sigloom(*words, f"angles={data('tomography/tooth_angles_deg.csv')}", repeats=1)
    center = run.outcome.results("radon.find_center")["center"]
    figure = "radon.find_center, the tooth's distance from 295.5"
    bench.record(figure, abs(center - 295.5), "columns", f"found {center}", at_most=0.5)


def figure_ppft(bench):
    import ppftpy

    image = np.random.default_rng(0).random((512, 512))
    words = ["apply", saved(bench, "image.npy", image), bench.folder / "spectrum.npz"]
    bench.sigloom(*words, "radon.ppft", repeats=1)
    ours = bench.step("radon.ppft", *words[:2], "none", "radon.ppft")
    default = bench.call(lambda: ppftpy.ppft2(image))[0]
    bench.speedup("radon.ppft 512x512, double, against ppft-py's ppft2", ours, default, 10)
    fastest = min(
        bench.call(lambda v=vectorized: ppftpy.rppft2(image, vectorized=v, scipy_fft=True))[0]
        for vectorized in (False, True)
    )
    figure = "radon.ppft 512x512, double, against ppft-py's half spectrum at its fastest"
    bench.speedup(figure, ours, fastest, detail="rppft2 with SciPy's FFT")

    words = ["apply", bench.folder / "spectrum.npz", bench.folder / "back.npy", "radon.ippft"]
    inverse = bench.step("radon.ippft", *words)
    steps = bench.sigloom(*words, repeats=1).outcome.results("radon.ippft")["iterations"]
    error = relative_error(np.load(bench.folder / "back.npy"), image)
    detail = (
        f"ppft-py has no inverse, so this is its time for one forward transform for each of "
        f"our {steps:.0f} iterations, with no adjoints; error {error:.0e}"
    )
    figure = "radon.ippft 512x512, double, against an estimate for an inverse built on ppft-py"
    bench.speedup(figure, inverse, steps * default, detail=detail)


def figure_volume_round_trip(bench):
    volume = np.random.default_rng(0).random((128, 128, 128))
    words = ["apply", saved(bench, "volume.npy", volume), bench.folder / "back.npy"]
    run = bench.sigloom(*words, "radon.forward", "radon.inverse", "--memory", "2G", repeats=1)
    error = relative_error(np.load(bench.folder / "back.npy"), volume)
    figure = "radon.forward and inverse 128x128x128, double, peak memory"
    bench.record(
        figure, run.peak_mib, "MiB", f"{run.seconds:.2g} s, error {error:.0e}", at_most=2048
    )


def figure_growth(bench):
    for rank, sides in [(2, (512, 2048)), (3, (48, 128))]:
        costs = []
        for side in sides:
            words = ["apply", "none", "none", "generate", f"size={[side] * rank}", "radon.forward"]
            samples = side**rank
            costs.append(bench.step("radon.forward", *words) / (samples * np.log2(samples)))
        figure = (
            f"radon.forward in {rank}-D, time over N log N at side {sides[1]} against {sides[0]}"
        )
        detail = f"{costs[1] * 1e9:.2g} ns against {costs[0] * 1e9:.2g} ns"
        bench.record(figure, costs[1] / costs[0], "x", detail, at_most=1.5)


def figure_large_scan_memory(bench):
    """The whole scan goes through scratch space, but only a few slices are made."""
    count, rows, width = 1024, 1024, 2048
    counts = np.uint16(100 + 50000 * np.exp(-sinogram(width, half_turn(count), 1000.5) / 400))
    with h5py.File(bench.folder / "scan.h5", "w") as file:
        scan = file.create_dataset("exchange/data", (count, rows, width), np.uint16)
        for angle, line in enumerate(counts):
            scan[angle] = np.tile(line, (rows, 1))
        file["exchange/data_white"] = np.full((4, rows, width), 50100, np.uint16)
        file["exchange/data_dark"] = np.full((4, rows, width), 100, np.uint16)
        file["exchange/theta"] = half_turn(count)
    pipeline = (PIPELINES / "reconstruct-scan.yaml").read_text()
    last = "  - op: write\n"
    (bench.folder / "job.yaml").write_text(
        pipeline.replace(last, "  - op: select\n    axis: z\n    index: 0:6\n" + last)
    )
    files = [f"input={bench.folder / 'scan.h5'}", f"output={bench.folder / 'slices.npy'}"]
    run = bench.sigloom("run", bench.folder / "job.yaml", *files, "--memory", "256M", repeats=1)
    figure = "reconstruct-scan, 6 slices of a 4 GiB scan with --memory 256M, peak memory"
    bench.record(figure, run.peak_mib, "MiB", f"{run.seconds:.3g} s", at_most=256)
