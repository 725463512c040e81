"""The promises that hold for every format."""

import json
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from format_files import ffmpeg, noise, refused, save

from harness import MEMORY_INFLATED, PROGRAM, sigloom

FILES = {
    "a.png": ((400, 700), []),
    "a.jpg": ((400, 700), []),
    "a.tif": ((6, 200, 300), []),
    "b.tif": ((400, 700), ["tile=64", "compression=deflate"]),
    "a.npy": ((6, 200, 300), []),
    "a.npz": ((6, 200, 300), []),
    "a.nii": ((6, 200, 300), []),
    "a.nii.gz": ((6, 200, 300), []),
    "a.h5": ((6, 200, 300), []),
    "b.h5": ((6, 200, 300), ["compression=deflate"]),
    "a.mrc": ((6, 200, 300), []),
    "a.nrrd": ((6, 200, 300), []),
    "b.nrrd": ((6, 200, 300), ["compression=gzip"]),
    "a.bmp": ((400, 700), []),
    "a.pgm": ((400, 700), []),
    "a.webp": ((200, 300), []),
    "a.jp2": ((200, 300), []),
    "a.exr": ((200, 300), []),
    "a.dpx": ((400, 700), []),
    "a.y4m": ((6, 200, 300), []),
    "a.mkv": ((6, 200, 300), []),
    "a.avi": ((6, 200, 300), []),
    "a.mp4": ((6, 200, 300), []),
    "a.wav": ((100_000,), ["rate=8000"]),
    "a.flac": ((100_000,), ["rate=8000", "type=int16"]),
}
OUTPUTS = FILES | {"a.csv": ((100_000,), []), "a.zarr": ((6, 200, 300), [])}


def write(name, *options):
    shape, own = OUTPUTS[name]
    save(name, noise(shape), *own, *options)
    path = Path(name)
    return [file.read_bytes() for file in sorted([path, *path.rglob("*")]) if file.is_file()]


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("kept", [0.0001, 0.6, 0.98])
def test_a_file_that_ends_early_is_refused(name, kept):
    (content,) = write(name)
    Path(name).write_bytes(content[: int(kept * len(content))])
    assert name in refused(name)


def test_an_mp4_with_its_index_first_is_refused_if_it_ends_early():
    ffmpeg("-f", "lavfi", "-i", "testsrc=d=1", "-movflags", "faststart", "a.mp4")
    Path("a.mp4").write_bytes(Path("a.mp4").read_bytes()[:-200])
    assert "truncated" in refused("a.mp4")


@pytest.mark.parametrize("name", OUTPUTS)
def test_the_file_does_not_depend_on_threads_or_slabs(name):
    assert write(name, "--threads", "1") == write(name, "--threads", "3", "--tile", "37")


@pytest.mark.parametrize("name", OUTPUTS)
@pytest.mark.parametrize("missing", [1, 20_000])
def test_a_write_that_fails_even_at_the_last_byte_leaves_the_earlier_file(name, missing):
    earlier = write(name)
    names = set(Path().iterdir())

    def limit_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (max(map(len, earlier)) - missing,) * 2)

    words = ["apply", "source.npy", name, "write", *OUTPUTS[name][1]]
    assert "too large" in sigloom(*words, status=1, preexec_fn=limit_size).stderr
    assert set(Path().iterdir()) == names
    assert Path(name).is_dir() or [Path(name).read_bytes()] == earlier


@pytest.mark.skipif(MEMORY_INFLATED, reason="a sanitiser or an emulator takes memory of its own")
@pytest.mark.parametrize(
    ("name", "shape", "options"),
    [
        ("a.tif", (12_000, 12_000), ["compression=deflate"]),
        ("a.zarr", (550, 512, 512), []),
        ("a.nii.gz", (550, 512, 512), []),
        ("a.mrc", (550, 512, 512), ["type=int8"]),
        ("a.nrrd", (550, 512, 512), []),
        ("a.h5", (550, 512, 512), []),
    ],
)
def test_data_far_beyond_the_budget_streams(name, shape, options):
    np.lib.format.open_memmap("a.npy", "w+", "uint8", shape)
    for words in [["a.npy", name, "write", *options], [name, "none", "stats"]]:
        command = ["/usr/bin/time", "-f", "%M", PROGRAM, "apply", *words, "--memory", "48M"]
        done = subprocess.run([*command, "--threads", "2"], capture_output=True, check=True)
        assert int(done.stderr.split()[-1]) < (48 + 64) * 1024


def test_a_document_is_written_as_it_is():
    text = 'digraph { "é" -> b }\r\n'
    plane = {"name": "data", "shape": [], "type": "bytes", "metadata": {}}
    description = {"version": 1, "kind": "text", "metadata": {"text.extension": "dot"}}
    np.savez("a.npz", data=text, __sigloom__=json.dumps(description | {"planes": [plane]}))
    for name in ["a.dot", "a.txt"]:
        assert "document" not in sigloom("apply", "a.npz", name).stderr
        assert Path(name).read_bytes() == text.encode()
    assert ".dot" in sigloom("apply", "a.npz", "a.svg").stderr
