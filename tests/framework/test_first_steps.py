"""What a new user tries first."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from harness import PIPELINES, sigloom

READY = {path.stem: yaml.safe_load(path.read_text()) for path in sorted(PIPELINES.glob("*.yaml"))}


def test_run_alone_lists_the_ready_pipelines():
    listed = dict(
        line.split(None, 1) for line in sigloom("run").stdout.split("\n\n")[0].split("\n")
    )
    assert listed == {name: pipeline["description"] for name, pipeline in READY.items()}
    assert [item["name"] for item in sigloom("run", "--json").json["pipelines"]] == sorted(READY)


@pytest.mark.parametrize("name", READY)
def test_help_explains_every_param_of_a_ready_pipeline(name):
    text = sigloom("run", name, "--help").stdout
    for param, default in READY[name]["params"].items():
        found = re.search(rf"^  {param}(=.*| \(\w+\))\n {{6}}\w.{{8,}}", text, re.MULTILINE)
        assert found, param
        if found[1].startswith("="):
            assert yaml.safe_load(found[1][1:]) == default
        else:
            assert found[1] == (" (required)" if default is None else " (optional)")


def test_help_says_that_a_param_which_is_also_an_input_takes_a_file():
    text = " ".join(sigloom("run", "denoise", "--help").stdout.split())
    assert "has saved. Takes auto, or a file." in text
    assert "Takes one of fast, standard, best." in text


def test_help_takes_a_param_s_meaning_from_its_comment_or_its_op():
    Path("job.yaml").write_text(
        "version: 1\nparams:\n  name: 'a # b.png' # where it goes\n  by: 2\nsteps:\n"
        "  - {op: generate}\n  - {op: add, by: '${by}'}\n  - {op: write, path: '${name}'}\n"
    )
    text = sigloom("run", "--help", "job.yaml").stdout
    assert "Where it goes." in text
    assert "A number for the right side" in text
    assert "--threads" in sigloom("run", "--help").stdout


def test_input_and_output_go_by_position():
    sigloom("apply", "none", "[a].png", "generate", "noise", "sigma=9")
    sigloom("run", "denoise", "input='[a].png'", "output=named.png", "strength=2")
    sigloom("run", "denoise", "[a].png", "strength=2", "./b=c.png")
    sigloom("run", "denoise", "output=mixed.png", "[a].png", "strength=2")
    assert len({Path(f"{name}.png").read_bytes() for name in ("named", "b=c", "mixed")}) == 1
    assert "Peak memory" in sigloom("check", "denoise", "[a].png", "out.png").stdout
    extra = sigloom("run", "denoise", "[a].png", "out.png", "more.png", status=2).stderr
    assert "'more.png'" in extra
    assert "sigloom batch" in extra
    assert "did you mean 'strength'" in sigloom("run", "denoise", "strenght=2", status=2).stderr


def test_a_pipeline_given_as_a_command_is_pointed_to_run():
    message = sigloom("denoise", "my $(photo).jpg", "out.png", status=2).stderr
    assert "sigloom run denoise 'my $(photo).jpg' out.png" in message


def test_results_are_short_and_json_keeps_every_digit():
    truth = np.sin(np.arange(5000).reshape(50, 100))
    np.save("truth.npy", truth)
    np.save("off.npy", truth + 0.0123456)
    words = ["apply", "off.npy", "none", "compare", "reference=truth.npy", "peak=1", "ssim=false"]
    assert sigloom(*words).stdout.startswith("compare: psnr=38.2 dB rmse=0.0123 snr=35.2 dB ")
    assert sigloom(*words, "--json").results("compare")["rmse"] == pytest.approx(0.0123456, 1e-9)
    np.save("off.npy", truth + 2e-16)
    assert " rmse=0 " in sigloom(*words).stdout
    assert sigloom(*words, "--json").results("compare")["rmse"] > 0
    np.save("tiny.npy", 1e-15 * (truth - truth.mean()))
    figures = sigloom("apply", "tiny.npy", "none", "stats").stdout
    assert "count=5000 minimum=-1e-15 maximum=1e-15 mean=0 deviation=7.07e-16" in figures
