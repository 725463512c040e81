import pytest

from harness import BUILD, SANITIZED, sigloom

BUNDLED = sorted((BUILD / "lib/sigloom/plugins").glob("*.so"))


@pytest.mark.parametrize("library", BUNDLED, ids=lambda path: path.stem)
def test_every_bundled_plugin_conforms(library):
    verdicts = sigloom("plugin", "test", library, "--json", status=None).json["verdicts"]
    assert verdicts
    assert [verdict for verdict in verdicts if verdict["fault"]] == []


@pytest.mark.skipif(SANITIZED, reason="the sanitiser reports these faults first")
def test_each_deliberate_fault_is_caught_and_named():
    outcome = sigloom(
        "plugin", "test", BUILD / "tests/wrong/wrong.so", "--timeout", 8, "--json", status=1
    )
    faults = {verdict["subject"]: verdict["fault"] for verdict in outcome.json["verdicts"]}
    assert faults.pop("wrong.nothing") == faults.pop("wrong.declared") == ""
    expected = {
        "past_halo": "reads past its declared halo",
        "past_row": "reads past its declared halo",
        "outside": "writes outside its tile",
        "into_input": "writes to its input",
        "seams": "tiled and whole runs differ",
        "by_threads": "threads differ",
        "stateful": "different results for the same tile",
        "crashes": "crashed",
        "hangs": "did not finish",
        "unwritten": "unwritten",
        "tiny": "crashed",
        "no_help": "no help",
        "heap": "working memory is not declared",
        "arena": "working memory is not declared",
        "name": "'invrese' that it does not declare",
        "choice": "'fsat', which is none of its choices",
    }
    assert len(faults) == len(expected)
    for name, cause in expected.items():
        assert cause in faults[f"wrong.{name}"], name
