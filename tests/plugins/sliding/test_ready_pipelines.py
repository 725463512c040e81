"""The ready pipelines for traces, microscopy, MRI, fringes and sharpening."""

import nibabel
import numpy as np
import tifffile
from scipy import ndimage

from clips import grey_y4m, luma
from harness import apply, data, psnr, sigloom
from restoration import improvement, noisy


def test_an_ecg_gets_cleaner_and_keeps_its_peaks(tmp_path):
    clean = np.loadtxt(data("signals/ecg.csv"))
    trace = noisy(clean, 10)
    np.savetxt(tmp_path / "a.csv", trace, header="lead", comments="")
    sigloom("run", "denoise-ecg", "input=a.csv", cwd=tmp_path)
    result = np.loadtxt(tmp_path / "clean.csv", skiprows=1)
    assert improvement(result, trace, clean) > 7
    assert result.max() > 0.93 * clean.max()


def test_a_fluorescence_stack_gains_from_the_poisson_model(tmp_path):
    clean = ndimage.gaussian_filter(tifffile.imread(data("volumes/golgi.tif")).astype(float), 1)
    stack = np.uint16(100 + 10 * np.random.default_rng(0).poisson(clean / 10))
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, metadata={"axes": "ZYX"})
    sigloom("run", "denoise-fluorescence", "input=a.tif", cwd=tmp_path)
    result = tifffile.imread(tmp_path / "clean.tif")
    assert result.dtype == np.uint16
    assert improvement(result, apply(stack, "sliding.denoise passes=2"), clean + 100) > 3


def test_an_mri_loses_its_noise_and_its_floor(tmp_path):
    head = nibabel.load(data("volumes/ch2.nii.gz")).slicer[:, :, 80:96]
    clean = np.asarray(head.dataobj)
    volume = np.hypot(noisy(clean, 12), noisy(0 * clean, 12, seed=2))
    nibabel.save(nibabel.Nifti1Image(volume, head.affine), tmp_path / "a.nii")
    sigloom("run", "denoise-mri", "input=a.nii", cwd=tmp_path)
    result = nibabel.load(tmp_path / "clean.nii.gz").get_fdata()
    assert improvement(result, volume, clean) > 9
    assert result[clean == 0].mean() < 0.25 * volume[clean == 0].mean()


def test_the_fringes_of_an_interferogram_come_out_of_the_speckle(tmp_path):
    y, x = np.indices((200, 200))
    clean = 100 + 80 * np.cos((np.square(x - 90) + np.square(y - 120)) / 500)
    speckled = np.float32(clean * np.random.default_rng(0).gamma(2, 0.5, clean.shape))
    tifffile.imwrite(tmp_path / "a.tif", speckled)
    sigloom("run", "despeckle-interferogram", "input=a.tif", cwd=tmp_path)
    assert improvement(tifffile.imread(tmp_path / "fringes.tif"), speckled, clean) > 14


def test_a_soft_clip_comes_nearer_to_the_sharp_one(tmp_path):
    clean = luma(data("video/foreman_cif.mp4"), 288, 352, 4)
    soft = np.uint8(
        np.clip(np.rint(noisy(ndimage.gaussian_filter(1.0 * clean, [0, 1, 1]), 1)), 0, 255)
    )
    (tmp_path / "a.y4m").write_bytes(grey_y4m(soft))
    sigloom("run", "sharpen-video", "input=a.y4m", cwd=tmp_path)
    assert psnr(luma(tmp_path / "sharp.mkv", 288, 352), clean) > psnr(soft, clean) + 1


def test_the_time_column_of_a_trace_is_left_as_it_is(tmp_path):
    times = np.round(np.arange(400) / 360, 3)
    clean = 100 * np.sin(9 * times)
    source, output = tmp_path / "in.csv", tmp_path / "out.csv"

    def denoised(*columns):
        np.savetxt(source, np.transpose(columns), delimiter=",", header="a,b", comments="")
        sigloom("run", "denoise-ecg", f"input={source}", f"output={output}")
        return np.loadtxt(output, delimiter=",", skiprows=1).T

    kept, trace = denoised(times, noisy(clean, 10))
    np.testing.assert_array_equal(kept, times)
    assert np.std(trace - clean) < 5
    assert np.std(denoised(noisy(clean, 10), times)[0] - clean) < 5
