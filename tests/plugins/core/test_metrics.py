import numpy as np
import pytest
from skimage import data as pictures
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from harness import apply_reporting, refusal

RANDOM = np.random.default_rng(0)
CLEAN = pictures.camera()[100:260, 150:350]
NOISY = np.clip(CLEAN + RANDOM.normal(0, 20, CLEAN.shape), 0, 255).astype(np.uint8)
WANG = {"gaussian_weights": True, "use_sample_covariance": False}


def measured(op, image, options="", **parameters):
    return apply_reporting(image, f"{options} {op}", suffix=".npz", **parameters)[1].results(op)


@pytest.mark.parametrize("options", ["", "--tile 9", "--oracle"])
def test_compare_agrees_with_scikit_image(options):
    halfway = (CLEAN // 2 + NOISY // 2).astype(np.uint8)
    error = halfway - CLEAN.astype(float)
    expected = {
        "psnr": peak_signal_noise_ratio(CLEAN, halfway),
        "ssim": structural_similarity(CLEAN, halfway, **WANG),
        "rmse": np.sqrt(np.mean(error**2)),
        "snr": 10 * np.log10(np.sum(CLEAN**2.0) / np.sum(error**2)),
        "isnr": peak_signal_noise_ratio(CLEAN, halfway) - peak_signal_noise_ratio(CLEAN, NOISY),
        "mae": np.abs(error).mean(),
        "max_error": np.abs(error).max(),
    }
    assert measured("compare", halfway, options, reference=CLEAN, noisy=NOISY) == pytest.approx(
        expected
    )


def test_floating_point_is_judged_by_the_span_of_the_reference():
    clean, noisy = CLEAN / 100 - 1, NOISY / 100 - 1
    results = measured("compare", noisy, reference=clean, margin=10)
    inner = np.s_[10:-10, 10:-10]
    span = {"data_range": np.ptp(clean)}
    assert results["psnr"] == pytest.approx(
        peak_signal_noise_ratio(clean[inner], noisy[inner], **span)
    )
    assert results["ssim"] == pytest.approx(
        structural_similarity(clean[inner], noisy[inner], **span, **WANG)
    )


def test_equal_data_has_infinite_psnr_and_other_shapes_are_refused():
    assert measured("compare", CLEAN, reference=CLEAN)["psnr"] == "inf"
    assert "160x200" in refusal(CLEAN, "compare", reference=CLEAN[1:], suffix=".npz")


def test_stats_keep_their_digits_beside_a_large_mean_and_count_nan():
    values = 1e9 + RANDOM.normal(0, 1, (50, 60))
    values[7, 7] = np.nan
    expected = {"count": 2999, "minimum": np.nanmin(values), "maximum": np.nanmax(values)}
    expected |= {"mean": np.nanmean(values), "deviation": np.nanstd(values), "not_finite": 1}
    assert measured("stats", values, "--tile 16") == pytest.approx(expected, rel=1e-9)
