"""The host reads each of a plugin's structs as far as its size says, and no further."""

import re
from pathlib import Path

import numpy as np

from harness import ROOT, apply, shell

LEVELS = np.arange(256, dtype=np.uint8).reshape(16, 16)
RELEASED = ROOT / "tests/compatibility/abi_v1"
AT_THE_EDGE = """
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
/* A copy that ends where memory does. */
static const void* at_edge(const void* data) {
  const size_t size = *(const size_t*)data, page = sysconf(_SC_PAGESIZE);
  char* pages = mmap(0, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  mprotect(pages + page, page, PROT_NONE);
  return memcpy(pages + page - size, data, size);
}
"""


def runs(source, header):
    Path("sigloom").mkdir()
    Path("sigloom/abi.h").write_text(header)
    Path("invert.c").write_text(source)
    shell("gcc", "-shared", "-fPIC", "-I.", "invert.c", "-o", "invert.so")
    result = apply(LEVELS, "--plugin-path . --tile 5 invert.levels")
    np.testing.assert_array_equal(result, 255 - LEVELS)


def test_nothing_is_read_past_the_structs_of_the_released_header():
    source = (RELEASED / "invert.c").read_text()
    for old, new in {
        "planes[] = {&plane}": "planes[] = {at_edge(&plane)}",
        "  if (host->set_output(": "  inputs[0] = at_edge(&input);\n  if (host->set_output(",
        "0, &output)": "0, at_edge(&output))",
        ", &task)": ", at_edge(&task))",
        "const parameters[]": "parameters[]",
        "const ports[]": "ports[]",
        "const ops[]": "ops[]",
        "return &plugin;": "parameters[0] = at_edge(&white); ports[0] = at_edge(&image);"
        "ops[0] = at_edge(&levels); return at_edge(&plugin);",
    }.items():
        assert source.count(old) == 1
        source = source.replace(old, new)
    runs(AT_THE_EDGE + source, (RELEASED / "sigloom/abi.h").read_text())


def test_a_plugin_whose_structs_have_grown_runs():
    header = (ROOT / "sdk/include/sigloom/abi.h").read_text()
    for name in ("task_input", "task", "parameter", "port", "op", "plugin"):
        header, count = re.subn(rf"\}} sigloom_{name};", r"int64_t later[5];\g<0>", header)
        assert count == 1
    runs((RELEASED / "invert.c").read_text(), header)
