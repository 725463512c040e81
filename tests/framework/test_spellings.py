"""Values and axes are written the same way in every family."""

import numpy as np
import pytest

from harness import apply, refusal, sigloom

VOLUME = np.random.default_rng(0).normal(100, 20, (9, 16, 16)).astype(np.float32)
RESIZES = ["sinc.resize scale=2", "spline.resize scale=2"]
OTHERS_WITH_AXES = [
    "fourier.dft",
    "framelet.forward",
    "lpa.smooth",
    "radon.forward",
    "transpose",
    "wavelet.forward",
]


@pytest.mark.parametrize("step", RESIZES + OTHERS_WITH_AXES)
def test_axes_are_letters_or_a_list(step):
    letters, listed = (apply(VOLUME, f"{step} axes={a}", suffix=".npz") for a in ("yx", "[y,x]"))
    np.testing.assert_equal(listed, letters)
    assert "small letter" in refusal(VOLUME, f"{step} axes=y,x")
    assert "'axes'" in refusal(VOLUME, f"{step} axes=tx")


@pytest.mark.parametrize("step", OTHERS_WITH_AXES)
def test_an_axis_is_not_named_twice(step):
    assert "names x twice" in refusal(VOLUME, f"{step} axes=xx")


@pytest.mark.parametrize("step", RESIZES)
def test_a_resize_counts_a_repeated_axis_once_as_released(step):
    np.testing.assert_equal(apply(VOLUME, f"{step} axes=xx"), apply(VOLUME, f"{step} axes=x"))


def test_every_parameter_called_axes_takes_a_list():
    declared = [item for op in sigloom("ops", "--json").json["ops"] for item in op["parameters"]]
    assert {item["list"] for item in declared if item["name"] == "axes"} == {True}


def test_a_choice_takes_yaml_s_spellings_of_truth():
    picture = np.random.default_rng(0).normal(100, 20, (24, 24, 3))

    def denoised(word):
        return apply(picture, f"sliding.denoise sigma=20 decorrelate={word}", axes="yxc")

    apart, together = denoised("false"), denoised("true")
    assert not np.allclose(apart, together)
    for word, expected in (("FALSE", apart), ("off", apart), ("True", together), ("yes", together)):
        np.testing.assert_array_equal(denoised(word), expected)


@pytest.mark.parametrize("word", ["nan", ".nan", ".NaN", ".NAN", "NaN"])
def test_a_fill_takes_yaml_s_spellings_of_nan(word):
    turned = apply(VOLUME[0], f"spline.rotate angle=45 fill={word}")
    assert np.isnan(turned[0, 0])
    assert np.isfinite(turned[8, 8])
