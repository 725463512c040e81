"""The man page, completion, and the schema for editors."""

import os
import pty
import re
import select
import subprocess

import jsonschema
import pytest
import yaml

from harness import PIPELINES, PROGRAM, ROOT, sigloom


def test_the_man_page_covers_every_command_and_option():
    page = ROOT / "packaging/sigloom.1"
    done = subprocess.run(
        ["groff", "-man", "-ww", "-Tascii", "-P-cbou", page], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    commands = re.findall(r"^  sigloom (\w+)", sigloom("--help").stdout, re.MULTILINE)
    assert len(commands) > 8
    for command in commands:
        assert re.search(rf"^ +{command}\b", done.stdout, re.MULTILINE), command
        for option in set(re.findall(r"--[a-z-]+", sigloom(command, "--help").stdout)) - {"--help"}:
            assert option in done.stdout


@pytest.mark.parametrize("name", ["bash", "zsh"])
def test_a_real_shell_completes_commands_ops_parameters_and_files(installed, name):
    start = {
        "bash": (["bash", "--norc", "-i"], "source <(sigloom completion bash)"),
        "zsh": (
            ["zsh", "-f", "-i"],
            f"fpath+=('{installed}/share/zsh/vendor-completions'); autoload compinit; compinit -uD",
        ),
    }[name]
    sigloom("apply", "none", "picture.png", "generate")
    ours, theirs = pty.openpty()
    environment = os.environ | {
        "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}",
        "TERM": "dumb",
        "HISTFILE": "history",
    }
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen(start[0], env=environment, start_new_session=True, **streams) as process:

        def type_until(text, mark):
            os.write(ours, text.encode())
            seen = b""
            while mark not in seen:
                if not select.select([ours], [], [], 60)[0]:
                    process.kill()
                    pytest.fail(f"the shell showed only {seen}")
                seen += os.read(ours, 4096)

        type_until(f"{start[1]}; PS1=re''ady\n", b"ready")
        type_until(
            "sigloom app\tpic\tout.png sliding.deno\tpass\t2 write type=uint1\t--pri\t"
            "> job.yaml; echo do''ne\n",
            b"done",
        )
        os.write(ours, b"exit\n")
    with open("job.yaml") as job:
        assert yaml.safe_load(job)["steps"] == [
            {"op": "read", "path": "picture.png"},
            {"op": "sliding.denoise", "passes": 2},
            {"op": "write", "type": "uint16", "path": "out.png"},
        ]


@pytest.fixture(scope="module")
def validator():
    schema = sigloom("schema").json
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


@pytest.mark.parametrize("path", sorted(PIPELINES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_bundled_pipeline_fits_the_schema(validator, path):
    assert [
        error.message for error in validator.iter_errors(yaml.safe_load(path.read_text()))
    ] == []


@pytest.mark.parametrize(
    "step",
    [
        {"op": "sliding.denois"},
        {"op": "sliding.denoise", "sigm": 1},
        {"op": "sliding.denoise", "sigma": -1},
        {"op": "sliding.denoise", "window": [8, "eight"]},
        {"op": "color", "to": "hsv"},
        {"op": "color"},
    ],
)
def test_the_schema_refuses_what_check_does(validator, step):
    pipeline = {"version": 1, "steps": [{"op": "generate"}, step]}
    assert not validator.is_valid(pipeline)
    with open("job.yaml", "w") as job:
        yaml.safe_dump(pipeline, job)
    sigloom("check", "job.yaml", status=2)
