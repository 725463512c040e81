import nibabel
import numpy as np
import pytest

from harness import apply, refusal, sigloom

VOLUME = np.random.default_rng(0).integers(0, 60000, (11, 14, 17)).astype(np.uint16)


@pytest.mark.parametrize("options", ["", "--tile 3", "--oracle"])
@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("crop origin=[2,3] size=[5,7]", VOLUME[:, 2:7, 3:10]),
        ("crop origin=[4,0,1]", VOLUME[4:, :, 1:]),
        ("crop size=[5,4,7]", VOLUME[3:8, 5:9, 5:12]),
        (
            "pad before=[1,2] after=[3,0] fill=9",
            np.pad(VOLUME, [(0, 0), (1, 3), (2, 0)], constant_values=9),
        ),
        ("select index=4", VOLUME[4]),
        ("select axis=y index=-1", VOLUME[:, -1]),
        ("select axis=x index=15:2:-4", VOLUME[..., 15:2:-4]),
        ("select index=[7,0,7,3]", VOLUME[[7, 0, 7, 3]]),
        ("select index=10:-1:-1", VOLUME[::-1]),
        ("select every=4", VOLUME[::4]),
        ("transpose axes=xy", VOLUME.transpose(0, 2, 1)),
        ("transpose axes=yxz flip=zx", VOLUME.transpose(1, 2, 0)[::-1, :, ::-1]),
        ("stack axis=z from=[read,read]", np.concatenate([VOLUME, VOLUME])),
        ("stack axis=x from=[read,read,read]", np.concatenate([VOLUME] * 3, axis=2)),
        ("stack axis=t from=[read,read]", np.stack([VOLUME, VOLUME])),
        ("stack axis=c from=[read,read]", np.stack([VOLUME, VOLUME], axis=3)),
        ("reduce method=maximum", VOLUME.max(0)),
        ("reduce method=minimum axis=x", VOLUME.min(2)),
        ("reduce method=median", np.median(VOLUME, 0).astype(np.uint16)),
    ],
)
def test_samples_move_as_in_numpy(steps, expected, options):
    result = apply(VOLUME, f"{options} {steps}")
    assert result.dtype == expected.dtype
    np.testing.assert_array_equal(result, expected)


@pytest.mark.parametrize("options", ["", "--tile 4", "--oracle"])
@pytest.mark.parametrize(
    ("border", "mode"),
    [("mirror", "reflect"), ("symmetric", "symmetric"), ("periodic", "wrap"), ("edge", "edge")],
)
def test_borders_are_numpys_however_far_they_reach(border, mode, options):
    result = apply(VOLUME, f"{options} pad", before=[25, 3, 40], after=[2, 31, 0], border=border)
    np.testing.assert_array_equal(result, np.pad(VOLUME, [(25, 2), (3, 31), (40, 0)], mode))


@pytest.mark.parametrize(
    ("method", "function"), [("mean", np.mean), ("sum", np.sum), ("deviation", np.std)]
)
def test_reductions_are_numpys(method, function):
    values = VOLUME.astype(float)
    np.testing.assert_allclose(
        apply(values, "reduce", method=method, axis="y"), function(values, 1)
    )


@pytest.mark.parametrize(
    "steps",
    [
        "crop origin=[2,3,4]",
        "pad before=[1,2,3]",
        "select axis=y index=1:12:3",
        "transpose axes=xzy flip=y",
    ],
)
def test_a_voxel_keeps_its_world_position(tmp_path, steps):
    affine = np.array([[-0.5, 0.1, 0, 20], [0.1, 0.5, 0, -7], [0, 0, 2, 3], [0, 0, 0, 1]])
    volume = np.zeros((12, 13, 14), np.uint8)
    volume[6, 7, 8] = 1
    nibabel.save(nibabel.Nifti1Image(volume, affine), tmp_path / "a.nii")
    sigloom("apply", tmp_path / "a.nii", tmp_path / "b.nii", *steps.split())
    moved = nibabel.load(tmp_path / "b.nii")
    index = np.argwhere(np.asarray(moved.dataobj))[0]
    np.testing.assert_allclose(moved.affine @ [*index, 1], affine @ [6, 7, 8, 1], atol=1e-5)


def test_chroma_is_cropped_with_its_luma():
    clip = "generate pattern=clip color=ycbcr size=[2,49,65]"
    whole = apply(None, clip, suffix=".npz")
    part = apply(None, f"{clip} crop origin=[4,10] size=[21,31]", suffix=".npz")
    np.testing.assert_array_equal(part["Cb"], whole["Cb"][:, 2:13, 5:21])
    assert "multiple of 2" in refusal(None, f"{clip} crop origin=[3,0]", suffix=".npz")


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("crop size=[15,3]", "passes the edge along y"),
        ("pad size=[3,3]", "use 'crop'"),
        ("select index=11", "outside the 11 samples"),
        ("select plane=Y", "the data has data"),
        ("transpose axes=xx", "names x twice"),
        ("reduce axis=t", "choose from are zyx"),
    ],
)
def test_impossible_geometry_is_refused(steps, cause):
    assert cause in refusal(VOLUME, steps)
