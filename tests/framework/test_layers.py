"""Which folders may include which."""

import re

import pytest

from harness import ROOT

FAMILIES = [
    path.name
    for path in sorted((ROOT / "plugins").iterdir())
    if path.is_dir() and path.name not in ("common", "formats")
]


def includes(folder):
    """Pairs of a file and a path that it includes in quotes."""
    found = [
        (path.relative_to(ROOT).as_posix(), name)
        for path in sorted((ROOT / folder).rglob("*.[ch]pp"))
        for name in re.findall(r'^#include "(.*)"', path.read_text(), re.MULTILINE)
    ]
    assert found
    return found


def outside(folder, allowed):
    return [pair for pair in includes(folder) if pair[1].split("/")[0] not in allowed]


def test_each_folder_of_the_framework_includes_only_those_before_it():
    layers = re.search(r"set\(layers (.*)\)", (ROOT / "framework/CMakeLists.txt").read_text())
    order = layers[1].split()
    folders = {path.name for path in (ROOT / "framework").iterdir() if path.is_dir()}
    assert folders == {*order, "cli", "python"}
    for name in folders:
        below = order[: order.index(name)] if name in order else order
        assert outside(f"framework/{name}", [*below, name]) == []


def test_the_planner_uses_no_file_thread_or_plugin():
    others = {name for _, name in includes("framework/plan") if not name.startswith("plan/")}
    assert others == {"base/stream.hpp"}


@pytest.mark.parametrize("name", [*FAMILIES, "formats", "common"])
def test_no_family_includes_another(name):
    assert outside(f"plugins/{name}", [name, "common"]) == []


@pytest.mark.parametrize("family", ["haar", "holo", "radon", "sliding"])
def test_a_family_s_mathematics_knows_nothing_of_its_ops(family):
    folders = [path for path in (ROOT / "plugins" / family).iterdir() if path.is_dir()]
    assert folders
    for folder in folders:
        pairs = includes(folder.relative_to(ROOT))
        assert [pair for pair in pairs if re.fullmatch(rf"{family}/[^/]*", pair[1])] == []


def test_shared_metadata_is_reached_through_its_typed_keys():
    header = ROOT / "sdk/include/sigloom/metadata.hpp"
    keys = re.findall(r'Key<.*> \w+\{("\w+[._]\w+")\}', header.read_text())
    assert len(keys) > 20
    spelt = re.compile("|".join([*map(re.escape, keys), r'"(spacing|unit|siting)\.[a-z]"']))
    sources = [path for top in ("framework", "plugins") for path in (ROOT / top).rglob("*.[ch]pp")]
    assert [path for path in sources if spelt.search(path.read_text())] == []
