import ctypes
import inspect
import itertools
import os
import pickle
import re
import signal
import sys
import threading
from pathlib import Path

import dask.array
import nibabel
import numpy as np
import pytest
from scipy.ndimage import uniform_filter

import harness

sys.path.insert(0, str(harness.BUILD / "python"))
import sigloom

NOISY = np.random.default_rng(0).normal(100, 25, (6, 40, 50)).astype(np.float32)
LONG = {"version": 1, "steps": [{"op": "generate", "pattern": "clip", "size": [10**7, 64, 64]}]}


def test_arrays_give_what_the_command_does():
    expected = harness.apply(NOISY, "sliding.denoise", sigma=25, window=[8, 8])
    np.testing.assert_array_equal(
        sigloom.apply(NOISY, "sliding.denoise", sigma=25, window=(8, 8)), expected
    )
    np.testing.assert_array_equal(
        sigloom.ops.sliding.denoise(NOISY, sigma=25, window=np.array([8, 8])), expected
    )
    np.testing.assert_array_equal(
        sigloom.run("denoise-video", input=NOISY, sigma=25, window=[8, 8]).output, expected
    )


@pytest.mark.parametrize(
    "array",
    [
        NOISY[::2, ::-3, 5:],
        NOISY.T,
        np.broadcast_to(NOISY[0, 0], (3, 50)),
        NOISY.astype(">f8"),
        NOISY.astype(np.float16),
        NOISY.astype(np.complex64),
        np.rec.fromarrays([NOISY > 0, NOISY])["f1"],
        NOISY.tolist(),
    ],
    ids=["strided", "fortran", "broadcast", "big-endian", "half", "complex", "unaligned", "list"],
)
def test_any_layout_is_read_rightly(array):
    np.testing.assert_array_equal(sigloom.ops.multiply(array, by=2), 2 * np.asarray(array))


def test_contiguous_input_is_not_copied():
    script = """
import resource, numpy, sigloom
array = numpy.ones((256, 512, 512), numpy.float32)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
assert sigloom.ops.stats(array)["count"][0] == array.size
print((resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024 / array.nbytes)
"""
    environment = os.environ | {"PYTHONPATH": str(harness.BUILD / "python")}
    assert float(harness.shell(sys.executable, "-c", script, env=environment)) < 0.2


def test_further_inputs_results_and_tables():
    result = sigloom.call(NOISY, "compare", reference=NOISY + 2)
    assert result.steps["compare"].results["rmse"] == pytest.approx(2)
    assert result.datasets["output"]["plane"].tolist() == ["data"]
    np.testing.assert_array_equal(
        sigloom.ops.stack(NOISY, others=[NOISY, NOISY], axis="x"), np.tile(NOISY, 3)
    )


def test_read_and_write_carry_metadata():
    affine = np.diag([0.5, 0.7, 2, 1])
    nibabel.save(nibabel.Nifti1Image(NOISY.T.astype(np.int16), affine), "a.nii")
    volume = sigloom.read("a.nii")
    assert (volume.planes["data"].axes, volume.metadata["spacing.z"]) == ("zyx", 2)
    sigloom.write(Path("b.nii.gz"), sigloom.ops.select(volume, every=2))
    written = nibabel.load("b.nii.gz")
    np.testing.assert_allclose(written.affine, np.diag([0.5, 0.7, 4, 1]))
    np.testing.assert_array_equal(np.asarray(written.dataobj).T, NOISY[::2].astype(np.int16))


def test_a_clip_keeps_its_planes_through_python():
    harness.sigloom("apply", "none", "a.y4m", "generate", "pattern=clip", "color=ycbcr")
    clip = sigloom.read("a.y4m")
    assert clip["Cb"].shape == (16, 72, 88)
    sigloom.write("b.y4m", pickle.loads(pickle.dumps(clip)))
    assert Path("a.y4m").read_bytes() == Path("b.y4m").read_bytes()


def test_an_op_has_the_signature_and_help_of_its_declaration():
    parameters = inspect.signature(sigloom.ops.sliding.denoise).parameters
    assert (parameters["sigma"].default, parameters["passes"].default) == ("auto", 1)
    assert sigloom.ops.sliding.denoise.__doc__ == harness.sigloom("ops", "sliding.denoise").stdout
    assert {"sliding", "crop"} <= set(dir(sigloom.ops))
    with pytest.raises(AttributeError, match="did you mean 'sliding.denoise'"):
        sigloom.ops.sliding.denois(NOISY)


def test_errors_and_warnings_have_the_commands_text():
    with pytest.raises(sigloom.PipelineError) as caught:
        sigloom.ops.sliding.denoise(NOISY, sigm=3)
    assert harness.refusal(NOISY, "sliding.denoise sigm=3") == f"sigloom: {caught.value}\n"
    with pytest.raises(sigloom.RunError, match="No such file"):
        sigloom.read("missing-\udcff.png")
    with pytest.warns(sigloom.SigloomWarning, match="0 or negative"):
        sigloom.ops.log(np.zeros(3))


@pytest.mark.parametrize(
    "data",
    [
        np.array(["a"]),
        np.array([None]),
        np.zeros(3, "M8[s]"),
        np.zeros(3, np.longdouble),
        np.ma.masked_all(3),
        np.zeros((0, 4)),
        np.float32(1),
        np.zeros((1,) * 5),
        sigloom.Dataset(np.zeros((1,) * 9), "abcdefghi"),
        sigloom.Dataset(np.zeros((2, 2)), "xx"),
        sigloom.Dataset(np.zeros((2, 2)), "x"),
        sigloom.Dataset({}),
        sigloom.Dataset({"a": sigloom.Plane(np.zeros(2, np.uint8), bits=99)}),
    ],
    ids=repr,
)
def test_a_wrong_array_raises(data):
    with pytest.raises((TypeError, ValueError)):
        sigloom.ops.sliding.denoise(data)


def test_a_table_with_unequal_columns_raises():
    table = sigloom.Dataset({"a": np.zeros(6), "b": np.zeros(2)}, kind="table")
    with pytest.raises(sigloom.RunError, match="differ in length"):
        sigloom.ops.stats(table)


def test_other_threads_run_meanwhile_and_can_interrupt():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        sigloom.run({**LONG, "steps": [*LONG["steps"], {"op": "write", "path": "long.y4m"}]})
    signal.signal(signal.SIGINT, previous)
    assert not os.listdir()


def test_a_third_partys_plugin_appears_by_itself():
    environment = os.environ | {
        "PYTHONPATH": str(harness.BUILD / "python"),
        "SIGLOOM_PLUGIN_PATH": str(harness.BUILD / "examples"),
    }
    assert "blur" in harness.shell(
        sys.executable, "-c", "import sigloom; print(dir(sigloom.ops))", env=environment
    )
    sigloom.add_plugin_path(harness.BUILD / "examples")
    np.testing.assert_allclose(
        sigloom.ops.blur.box(NOISY), uniform_filter(NOISY, (1, 3, 3), mode="mirror"), rtol=1e-5
    )


def test_dask_maps_an_op_over_blocks():
    denoise = pickle.loads(pickle.dumps(sigloom.ops.sliding.denoise))
    options = {"sigma": 25, "window": [8, 8], "settings": sigloom.Settings(threads=1)}
    blocks = dask.array.from_array(NOISY, chunks=(1, -1, -1))
    result = blocks.map_blocks(denoise, meta=NOISY[:0], **options).compute(num_workers=4)
    np.testing.assert_array_equal(result, denoise(NOISY, **options))


def test_the_code_of_the_manual_runs():
    blocks = re.findall(
        r"^```python\n(.*?)^```",
        (harness.ROOT / "docs/python.md").read_text(),
        re.DOTALL | re.MULTILINE,
    )
    names = {}
    exec("".join(blocks), names)
    assert names["clean"].std() < names["noisy"].std()


def test_a_bare_array_that_looks_like_a_colour_picture_is_announced(recwarn):
    picture = np.zeros((8, 9, 3), np.float32)
    with pytest.warns(sigloom.SigloomWarning, match='axes="yxc"') as caught:
        sigloom.ops.sliding.denoise(picture, sigma=1)
    assert [item.filename for item in caught] == [__file__]
    for data in (sigloom.Dataset(picture, "yxc"), sigloom.Dataset(picture, "zyx"), picture.T):
        sigloom.ops.add(data, by=1)
    assert not recwarn.list


def test_other_users_of_fftw_in_the_process_do_not_disturb_it():
    theirs = ctypes.CDLL("libfftw3.so.3", ctypes.RTLD_GLOBAL)
    theirs.fftw_plan_dft_1d.restype = ctypes.c_void_p
    room = (ctypes.c_double * 4096)()
    done = threading.Event()

    def plan_and_clean_up():
        for length in itertools.cycle(range(2, 2000)):
            plan = theirs.fftw_plan_dft_1d(length, room, room, -1, 64)
            theirs.fftw_destroy_plan(ctypes.c_void_p(plan))
            theirs.fftw_cleanup()
            if done.is_set():
                return

    other = threading.Thread(target=plan_and_clean_up)
    other.start()
    try:
        for length in [*range(100, 300), *range(100, 300)]:
            wave = np.cos(np.arange(length) ** 2.0)
            ours = sigloom.ops.fourier.dft(wave, norm="backward")
            np.testing.assert_allclose(ours, np.fft.fft(wave), atol=1e-9)
    finally:
        done.set()
        other.join()
