"""Symlets, coiflets, and banks from the user's taps."""

import numpy as np
import pytest
import pywt

from harness import apply, psnr, refusal, relative_error, sigloom, spell

SIGNAL = np.random.default_rng(0).normal(size=256)


def periodized(name, levels=1):
    return np.concatenate(pywt.wavedec(SIGNAL, name, "periodization", levels))


@pytest.mark.parametrize("name", pywt.wavelist("sym") + pywt.wavelist("coif")[:5])
def test_named_wavelets_equal_the_tables_of_pywavelets(name):
    assert (
        relative_error(apply(SIGNAL, f"wavelet.forward wavelet={name} levels=1"), periodized(name))
        < 1e-9
    )


@pytest.mark.parametrize("name", ["db3", "coif2", "bior2.2", "bior3.5", "rbio4.4", "bior6.8"])
def test_given_taps_equal_pywavelets_and_are_recorded_for_the_inverse(name):
    bank = pywt.Wavelet(name)
    steps = f"wavelet.forward levels=3 taps={spell(bank.dec_lo)}"
    steps += "" if bank.orthogonal else f" synthesis_taps={spell(bank.rec_lo)}"
    assert relative_error(apply(SIGNAL, steps), periodized(name, 3)) < 1e-10
    image = SIGNAL[:255].reshape(15, 17)
    assert relative_error(apply(image, f"{steps} wavelet.inverse"), image) < 1e-10


def test_taps_need_no_padding_and_no_scale():
    steps = "wavelet.forward levels=1 taps=[-1,2,6,2,-1] synthesis_taps=[1,2,1]"
    assert relative_error(apply(SIGNAL, steps), periodized("bior2.2")) < 1e-14


@pytest.mark.parametrize(
    "words, cause",
    [
        ("taps=[1,2,1]", "would not reconstruct"),
        ("taps=[1,2,1] synthesis_taps=[1,4,6,4,1]", "would not reconstruct"),
        ("taps=[1,-1]", "lowpass"),
        ("synthesis_taps=[1,1]", "needs 'taps'"),
        ("taps=[1,1] factor=3", "spline"),
        ("wavelet=sym1", "sym2 to sym20"),
    ],
)
def test_a_bank_that_cannot_work_is_refused(words, cause):
    assert cause in refusal(SIGNAL, f"wavelet.forward {words}")


@pytest.mark.parametrize("name", ["sym6", "coif3"])
def test_the_codec_stores_the_new_families(tmp_path, name):
    image = np.float32(np.cumsum(SIGNAL)[:64, None] * np.cumsum(SIGNAL)[100:180])
    np.save(tmp_path / "in.npy", image)
    sigloom(
        "apply", "in.npy", "out.slw", "wavelet.encode", f"wavelet={name}", "bpp=4", cwd=tmp_path
    )
    assert psnr(apply(tmp_path / "out.slw", "wavelet.decode"), image, np.ptp(image)) > 45
