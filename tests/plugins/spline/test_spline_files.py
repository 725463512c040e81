"""Both resampling families on video and volumes: chroma, world position, and the pipelines."""

import nibabel
import numpy as np
import pytest
import soundfile

from harness import PIPELINES, apply, apply_reporting, data, sigloom
from resampling import blob, centroid, close, middle, turned, write_y4m

FAMILIES = ["spline", "sinc"]
SITINGS = {"420jpeg": [0.5, 0.5], "420mpeg2": [0.5, 0]}


def spot_clip(folder, siting, shape=(65, 81)):
    """A spot at the same place in luma and chroma."""
    spot = middle(shape) + [3, -6]
    chroma = 200 * blob([(n + 1) // 2 for n in shape], (spot - SITINGS[siting]) / 2, 2.5)
    return write_y4m(folder / "in.y4m", [(200 * blob(shape, spot, 5), chroma, chroma)] * 2, siting)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("siting", SITINGS)
@pytest.mark.parametrize(
    "step", ["resize scale=2.3", "resize size=[40,51]", "rotate angle=100", "shift by=[1.5,3]"]
)
def test_chroma_stays_on_luma(tmp_path, family, siting, step):
    planes = apply(
        spot_clip(tmp_path, siting), f"{family}.{step} write type=float32", suffix=".npz"
    )
    assert planes["Cb"].shape[1:] == tuple((n + 1) // 2 for n in planes["Y"].shape[1:])
    close(2 * centroid(planes["Cb"][1]) + SITINGS[siting], centroid(planes["Y"][1]), 0.05)


def test_a_warp_moves_chroma_with_luma(tmp_path):
    field = np.stack([np.zeros((65, 81)), (np.indices((65, 81))[1] - 20) / 5])
    clip = spot_clip(tmp_path, "420mpeg2")
    planes = apply(clip, "spline.warp", field=field, suffix=".npz")
    close(2 * centroid(planes["Cb"][0]) + [0.5, 0], centroid(planes["Y"][0]), 0.05)


@pytest.mark.parametrize("before", ["", "convert type=float32"])
def test_a_black_fill_has_neutral_chroma(tmp_path, before):
    steps = f"{before} spline.rotate angle=45 fill=16"
    planes = apply(spot_clip(tmp_path, "420jpeg"), steps, suffix=".npz")
    assert [planes[name][0, 0, 0] for name in ("Y", "Cb", "Cr")] == [16, 128, 128]


@pytest.mark.parametrize(
    ("step", "mixes"),
    [("resize scale=2", True), ("resize axes=x scale=2", False), ("shift by=[2,0.5]", False)],
)
def test_mixing_the_fields_of_an_interlaced_clip_is_announced(tmp_path, step, mixes):
    clip = spot_clip(tmp_path, "420jpeg")
    clip.write_bytes(clip.read_bytes().replace(b" Ip ", b" It ", 1))
    outcome = apply_reporting(clip, f"spline.{step}", suffix=".npz")[1]
    assert ("interlaced" in str(outcome.step(f"spline.{step.split()[0]}")["warnings"])) == mixes


def test_space_turned_into_time_has_no_spacing(tmp_path):
    image = nibabel.Nifti1Image(np.ones((5, 4, 3, 5), np.float32), np.diag([2.0, 3, 4, 1]))
    nibabel.save(image, tmp_path / "in.nii")
    words = ["spline.rotate", "plane=tx", "angle=90"]
    sigloom("apply", tmp_path / "in.nii", tmp_path / "out.npz", *words)
    metadata = sigloom("info", tmp_path / "out.npz", "--json").json["metadata"]
    assert {key for key in metadata if key.startswith("spacing")} == {"spacing.y", "spacing.z"}


@pytest.mark.parametrize("step", ["spline.rotate method=shears", "sinc.rotate"])
def test_shears_refuse_an_absurd_spacing(tmp_path, step):
    image = nibabel.Nifti1Image(np.ones((8, 8), np.float32), np.diag([1e-9, 1e9, 1, 1]))
    nibabel.save(image, tmp_path / "in.nii")
    outcome = sigloom("apply", tmp_path / "in.nii", "none", *step.split(), "angle=30", status=2)
    assert "too unequal" in outcome.stderr


def oblique_volume(folder):
    """A round spot in an oblique LAS volume of 0.5 x 0.5 x 2 mm voxels."""
    affine = np.diag([-0.5, 0.5, 2, 1])
    affine[:2, :2] = [[0.8, -0.6], [0.6, 0.8]] @ affine[:2, :2]
    affine[:3, 3] = [11, -20, 5]
    i, j, k = np.indices((80, 67, 21))
    spot = np.exp(-(((i - 42) / 2) ** 2 + ((j - 31) / 2) ** 2 + (2 * (k - 10.5)) ** 2) / 18)
    image = nibabel.Nifti1Image(np.float32(spot), affine)
    image.set_qform(affine, 1)
    image.set_sform(affine, 2)
    nibabel.save(image, folder / "in.nii")
    return folder / "in.nii"


def world(image, index):
    return nibabel.affines.apply_affine(image.affine, index)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "step", ["resize scale=[2,0.7,1.2]", "resize spacing=0.9", "rotate angle=20 plane=zx fill=0"]
)
def test_anatomy_keeps_its_world_position(tmp_path, family, step):
    source = oblique_volume(tmp_path)
    sigloom("apply", source, tmp_path / "out.nii", *f"{family}.{step}".split())
    old, new = nibabel.load(source), nibabel.load(tmp_path / "out.nii")
    close(world(new, middle(new.shape)), world(old, middle(old.shape)), 1e-4)
    close(world(new, centroid(new.get_fdata())), world(old, centroid(old.get_fdata())), 0.01)
    close(new.get_qform(), new.get_sform(), 1e-4)
    assert (new.header["qform_code"], new.header["sform_code"]) == (1, 2)
    if "spacing" in step:
        close(new.header.get_zooms(), [0.9] * 3, 1e-6)


@pytest.mark.parametrize(
    "step",
    ["spline.affine matrix=[[1,0.2,1],[0,1.1,-3]]", "spline.shift by=[1,2.5]", "sinc.shift by=2.5"],
)
def test_the_affine_follows_content_that_is_moved(tmp_path, step):
    source = oblique_volume(tmp_path)
    sigloom("apply", source, tmp_path / "out.nii", *step.split())
    old, new = nibabel.load(source), nibabel.load(tmp_path / "out.nii")
    close(world(new, centroid(new.get_fdata())), world(old, centroid(old.get_fdata())), 0.01)


def test_rotation_is_rigid_with_unequal_spacing(tmp_path):
    sigloom(
        "apply",
        oblique_volume(tmp_path),
        tmp_path / "out.nii",
        "spline.rotate",
        "angle=60",
        "plane=zx",
        "fill=0",
    )
    result = nibabel.load(tmp_path / "out.nii")
    close(result.header.get_zooms(), [0.5, 0.5, 2], 1e-5)
    z, x = turned([0.5 * 2, 2.5 * 0.5], 60)
    close(centroid(result.get_fdata()), [39.5 + x / 0.5, 31, 10 + z / 2], 0.01)


def test_resizing_along_time_changes_the_frame_rate(tmp_path):
    clip = spot_clip(tmp_path, "420jpeg")
    sigloom("apply", clip, tmp_path / "out.y4m", "spline.resize", "axes=t", "scale=2.5")
    assert b" F125:2 " in (tmp_path / "out.y4m").read_bytes()[:80]


@pytest.mark.parametrize("family", FAMILIES)
def test_resized_sound_keeps_its_pitch(tmp_path, family):
    soundfile.write(tmp_path / "in.wav", np.sin(np.arange(800) / 3) / 2, 8000)
    sigloom("apply", tmp_path / "in.wav", tmp_path / "out.wav", f"{family}.resize", "scale=3")
    sound, rate = soundfile.read(tmp_path / "out.wav")
    assert rate == 24000
    close(sound[300:-300], (np.sin((np.arange(2400) - 1) / 9) / 2)[300:-300], 1e-3)


def run(name, **values):
    words = [f"{key}={value}" for key, value in values.items()]
    return sigloom("run", PIPELINES / f"{name}.yaml", *words, "--json")


def test_the_isotropic_pipeline_takes_the_finest_spacing(tmp_path):
    run("isotropic", input=oblique_volume(tmp_path), output=tmp_path / "out.nii")
    result = nibabel.load(tmp_path / "out.nii")
    assert result.shape == (80, 67, 84)
    close(result.header.get_zooms(), [0.5] * 3, 1e-6)


def test_the_video_pipeline_resizes_every_frame(tmp_path):
    clip = spot_clip(tmp_path, "420jpeg", (64, 96))
    run("resize-video", input=clip, output=tmp_path / "out.y4m", size="[48,0]")
    luma = apply(tmp_path / "out.y4m", "", suffix=".npz")["Y"]
    assert luma.shape == (2, 48, 72)
    close(centroid(luma[1]), middle((48, 72)) + [2.25, -4.5], 0.05)


def test_the_comparison_pipeline_ranks_the_kernels():
    outcome = run("compare-rotations", input=data("images/barbara.png"))
    for name, published in (("bspline3", 29.73), ("opt3", 35.58), ("opt5", 39.96), ("sinc", 39.42)):
        close(outcome.results(name)["psnr"], published, 0.15)
