"""A third party's plugins, built against an installation."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import map_coordinates, uniform_filter
from scipy.signal import wiener

from harness import ROOT, apply, apply_reporting, shell, sigloom

WARNINGS = [f"-DCMAKE_{language}_FLAGS=-Wall -Wextra -Werror" for language in ("C", "CXX")]
VOLUME = np.random.default_rng(0).integers(0, 256, (9, 20, 31)).astype(np.uint8)


def test_three_commands_give_a_tested_parallel_op(installed):
    program = installed / "bin/sigloom"
    shell(program, "plugin", "new", "mine")
    shell("cmake", "-S", "mine", "-B", "mine/build", *WARNINGS)
    shell("cmake", "--build", "mine/build")
    assert "100% tests passed" in shell("ctest", "--test-dir", "mine/build", "--output-on-failure")
    result = apply(VOLUME.astype(float), "--plugin-path mine/build --tile 8 mine.smooth", radius=2)
    np.testing.assert_allclose(
        result, uniform_filter(VOLUME.astype(float), (1, 5, 5), mode="mirror")
    )


def test_a_new_plugin_never_overwrites_and_needs_a_free_plain_name():
    Path("mine").mkdir()
    assert "exists already" in sigloom("plugin", "new", "mine", status=2).stderr
    assert "has that name" in sigloom("plugin", "new", "core", status=2).stderr
    assert "small letter" in sigloom("plugin", "new", "../up", status=2).stderr
    assert [path.name for path in Path().rglob("*")] == ["mine"]


@pytest.mark.parametrize("compilers", [("gcc", "g++"), ("clang", "clang++")], ids=["gcc", "clang"])
def test_the_examples_build_conform_and_compute_what_they_say(installed, compilers):
    environment = os.environ | dict(zip(("CC", "CXX"), compilers, strict=True))
    source = installed / "share/sigloom/examples"
    options = [f"-DCMAKE_PREFIX_PATH={installed}", "-DCMAKE_BUILD_TYPE=Plain", *WARNINGS]
    shell("cmake", "-G", "Ninja", "-S", source, "-B", "built", *options, env=environment)
    shell("cmake", "--build", "built")
    libraries = list(Path("built").glob("*.so"))
    assert len(libraries) == len([path for path in source.iterdir() if path.is_dir()])
    for library in libraries:
        sigloom("plugin", "test", library)

    def ours(array, steps, **options):
        return apply(array, f"--plugin-path built --tile 4 {steps}", **options)

    real = VOLUME.astype(float)
    np.testing.assert_array_equal(ours(VOLUME, "invert.levels"), 255 - VOLUME)
    np.testing.assert_array_equal(ours(VOLUME, "gamma.curve power=2"), np.rint(real**2 / 255))
    mean = (real + real[[0, *range(8)]]) / 2
    np.testing.assert_allclose(
        ours(real, "trail.mean frames=2 motion=motion.npy", axes="tyx"), mean
    )
    np.testing.assert_allclose(np.load("motion.npy"), real - mean)
    faded = real.copy()
    for t in range(1, len(real)):
        faded[t] = 0.75 * faded[t - 1] + 0.25 * real[t]
    for steps, kept in (("", slice(None)), ("select index=5:9:3", slice(5, 9, 3))):
        result = ours(real, f"trail.fade share=0.25 {steps}", axes="tyx")
        np.testing.assert_allclose(result, faded[kept], atol=1e-3)
    low = np.fft.irfft(np.fft.rfft(real) * (np.fft.rfftfreq(31) <= 0.2), 31)
    np.testing.assert_allclose(ours(real, "lowpass.rows cutoff=0.2"), low, atol=1e-9)
    offsets = np.mgrid[:20, :31] - np.array([9.5, 15])[:, None, None]
    scale = 1 + 0.2 * (offsets**2).sum(0) / ((20**2 + 31**2) / 4)
    bent = map_coordinates(real[0], np.mgrid[:20, :31] + (scale - 1) * offsets, mode="mirror")
    np.testing.assert_allclose(ours(real[0], "lens.straighten bend=0.2"), bent, atol=1e-6)
    noisy = np.random.default_rng(1).normal(0, 7, (128, 128)) + np.arange(128)
    clean, outcome = apply_reporting(noisy, "--plugin-path built wiener.local")
    sigma = outcome.results("wiener.local")["sigma"]
    assert sigma == pytest.approx(7, rel=0.05)
    np.testing.assert_allclose(clean[2:-2, 2:-2], wiener(noisy, 5, sigma**2)[2:-2, 2:-2], atol=1e-6)
    Image.fromarray(VOLUME[0]).save("theirs.pgm")
    sigloom("apply", "theirs.pgm", "ours.pgm", "invert.levels", "--plugin-path", "built")
    np.testing.assert_array_equal(Image.open("ours.pgm"), 255 - VOLUME[0])


def build_c(name, *options, change=lambda text: text, folder="plugins"):
    """The C example under another name."""
    Path(folder).mkdir(exist_ok=True)
    text = (ROOT / "sdk/examples/invert/invert.c").read_text().replace('"invert', f'"{name}')
    Path("source.c").write_text(change(text))
    shell(
        "gcc",
        "-shared",
        "-fPIC",
        f"-I{ROOT}/sdk/include",
        "source.c",
        "-o",
        f"{folder}/{name}.so",
        *options,
    )


def test_each_broken_library_is_named_with_its_cause_and_the_rest_work():
    build_c("good")
    build_c("good", folder="later")
    build_c("newer", change=lambda text: text.replace("SIGLOOM_ABI_VERSION", "99"))
    build_c("other", change=lambda text: text.replace("sigloom_plugin_entry", "something_else"))
    build_c("thief", change=lambda text: text.replace('"thief.levels"', '"sliding.denoise"'))
    build_c(
        "twice",
        change=lambda text: text.replace("{&levels}", "{&levels, &levels}").replace(
            "ops, 1,", "ops, 2,"
        ),
    )
    build_c("gone", folder="gone")
    build_c("lacking", "-Wl,--no-as-needed", "gone/gone.so")
    shutil.rmtree("gone")
    Path("plugins/junk.so").write_text("not a library")
    paths = ["--plugin-path", "plugins", "--plugin-path", "later"]
    listed = sigloom("ops", *paths)
    assert "good.levels" in listed.stdout
    assert "sliding.denoise" in listed.stdout
    causes = {
        "newer": "interface 99, and this Sigloom has 1",
        "other": "no Sigloom plugin",
        "thief": "sliding.denoise",
        "twice": "repeats the op name",
        "lacking": "gone/gone.so",
        "junk": "too short",
        "good": "repeats the name",
    }
    for name, cause in causes.items():
        assert any(
            f"/{name}.so" in line and cause in line for line in listed.stderr.splitlines()
        ), name
    assert (
        "interface 99"
        in sigloom("apply", "none", "none", "generate", "newer.levels", *paths, status=2).stderr
    )


def test_plugins_come_from_the_variable_but_never_from_the_current_folder():
    build_c("here", folder=".")
    words = ["apply", "none", "none", "generate", "here.levels"]
    sigloom(*words, status=2, env=os.environ | {"SIGLOOM_PLUGIN_PATH": ":"})
    sigloom(*words, env=os.environ | {"SIGLOOM_PLUGIN_PATH": os.getcwd()})


def test_a_job_loads_only_the_plugins_that_it_uses():
    loaded = sigloom(
        "apply", "none", "a.png", "generate", env=os.environ | {"LD_DEBUG": "files"}
    ).stderr
    assert "png.so" in loaded
    assert not any(name in loaded for name in ("libavcodec", "libhdf5", "sliding.so"))
