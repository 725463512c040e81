"""The HTML report, as a browser shows it."""

import base64
import html
import io
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from harness import shell, sigloom

NASTY = "<img src=x onerror=hacked=1>'\"&amp;"


def in_browser(page, script="return null"):
    """What `script` returns once the page has loaded, and a screenshot after that."""
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    probe = f"""<script>addEventListener('load', () => {{
        const all = selector => [...document.querySelectorAll(selector)];
        const slide = (selector, value) => {{
            const input = all(selector)[0];
            input.value = value;
            input.dispatchEvent(new Event('input', {{bubbles: true}}));
        }};
        const answer = (() => {{ {script} }})();
        const broken = all('img').filter(image => !image.naturalWidth).length;
        document.title = JSON.stringify({{answer, broken, hacked: !!window.hacked}});
    }})</script>"""
    Path("probed.html").write_text(Path(page).read_text() + probe)
    options = "--headless --no-sandbox --disable-gpu --hide-scrollbars --window-size=1200,1000"
    options += " --disable-background-networking --disable-component-update --no-first-run"
    options += " --user-data-dir=profile --screenshot=shot.png --dump-dom"
    document = shell(
        "chromium",
        *options.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        Path("probed.html").resolve().as_uri(),
        timeout=300,
    )
    found = json.loads(html.unescape(re.search("<title>(.*?)</title>", document)[1]))
    assert (found["broken"], found["hacked"]) == (0, False)
    return found["answer"], np.asarray(Image.open("shot.png").convert("L"))


def embedded(page, role):
    urls = re.findall(rf"<img class='{role}'[^>]*base64,([^']*)'", Path(page).read_text())
    return [base64.b64decode(url) for url in urls]


def test_the_sliders_show_before_and_after_of_each_frame():
    np.save(
        "clip.npy", np.arange(7, dtype=np.uint8)[:, None, None] * np.full((40, 60), 10, np.uint8)
    )
    sigloom("apply", "clip.npy", "out.npy", "add", "by=100", "--report", "run.html")
    script = """slide('.place', 5); slide('.cut', 25);
        const box = all('.frame:not([hidden]) .after')[0].getBoundingClientRect();
        return [box.left, box.top + box.height / 2, box.width]"""
    (left, middle, width), shot = in_browser("run.html", script)
    assert [shot[round(middle), round(left + share * width)] for share in (0.2, 0.3)] == [50, 150]


def test_names_and_descriptions_stay_text_and_the_pipeline_repeats_the_run():
    sigloom("apply", "none", f"{NASTY}.png", "generate", "color=rgb", "noise", "sigma=20")
    steps = [{"op": "read", "path": f"{NASTY}.png"}, {"op": "sliding.denoise", "id": NASTY}]
    steps += [{"op": "write", "path": "clean.png"}, {"op": "compare", "from": [NASTY, "read"]}]
    Path("job.yaml").write_text(
        json.dumps({"version": 1, "description": f"</title></script>{NASTY}", "steps": steps})
    )
    results = sigloom("run", "job.yaml", "--report", "run.html", "--json").results("compare")
    script = "return ['h1', 'pre', '.graph text', '.edge', 'td']"
    script += ".map(s => all(s).map(e => e.textContent))"
    (title, pipeline, nodes, edges, cells), _ = in_browser("run.html", script)
    assert title == [f"</title></script>{NASTY}"]
    assert (nodes[1], len(nodes), len(edges)) == (f"{NASTY} (sliding.denoise)", 4, 4)
    assert cells[cells.index("psnr") + 1] == f"{results['psnr']:.3g} dB"
    first = Path("clean.png").rename("first.png")
    np.testing.assert_array_equal(
        Image.open(io.BytesIO(embedded("run.html", "after")[0])), Image.open(first)
    )
    Path("again.yaml").write_text(pipeline[0])
    sigloom("run", "again.yaml")
    assert Path("clean.png").read_bytes() == first.read_bytes()


def test_a_sweep_shows_as_a_contact_sheet():
    for seed in range(2):
        sigloom("apply", "none", f"in/{seed}.png", "generate", "noise", "sigma=20", f"seed={seed}")
    Path("in/bad.png").write_text("no picture")
    words = ["--inputs", "in/*.png", "--outputs", "out/{stem}-{sigma}.png", "--sweep", "sigma=5,20"]
    sigloom("batch", "denoise-volume", *words, "--report", "run.html", status=1)
    rows, _ = in_browser(
        "run.html",
        "return all('.sheet').map(row => [...row.querySelectorAll('img')].map(e => e.alt))",
    )
    assert rows == [[f"in/{seed}.png", "sigma=5", "sigma=20"] for seed in range(2)]
    assert Path("run.html").read_text().count("Failed: ") == 2


@pytest.mark.parametrize(
    ("output", "steps", "pictures", "plots"),
    [
        ("a.mkv", "generate pattern=clip color=ycbcr", 7, 0),
        ("a.npz", "generate size=[3,4,20,30] convert type=complex64", 3, 0),
        ("a%d.tif", "generate pattern=phantom size=[2,1500,40]", 4, 0),
        ("a.csv", "generate size=500", 0, 2),
        ("a.svg", "generate size=500", 0, 2),
        ("a.csv", "generate pattern=clip size=[1,32,32] color=ycbcr stats", 1, 1),
        ("none", "generate", 1, 0),
    ],
)
def test_each_kind_of_data_is_shown(output, steps, pictures, plots):
    sigloom("apply", "none", output, *steps.split(), "--report", "run.html")
    assert (len(embedded("run.html", "after")), len(embedded("run.html", "plot"))) == (
        pictures,
        plots,
    )
    assert not re.search(r"(src|href)='(?!data:)", Path("run.html").read_text())


def test_a_report_never_replaces_an_input():
    sigloom("apply", "none", "a.png", "generate")
    assert (
        "also an input" in sigloom("apply", "a.png", "b.png", "--report", "a.png", status=1).stderr
    )
    Image.open("a.png").verify()


def plotted(path):
    """Each series as points, and all texts."""
    root = ElementTree.parse(path).getroot()
    paths = [item.get("d") for item in root.iter() if item.get("class") == "series"]
    series = [np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", path), float) for path in paths]
    return series, [item.text for item in root.iter() if item.tag.endswith("text")]


def test_a_table_is_plotted_against_its_rising_first_column():
    time = np.array([0, 1, 2, 4, 8.0])
    Path("a.csv").write_text("time,<b>&\n" + "".join(f"{t},{t * t}\n" for t in time))
    sigloom("apply", "a.csv", "a.svg", "write", "title=\x01<i>")
    (points,), texts = plotted("a.svg")
    np.testing.assert_allclose(
        (points - points[0]) / (points[-1] - points[0]), np.c_[time / 8, time**2 / 64], atol=1e-3
    )
    assert points[-1, 1] < points[0, 1]
    assert {"time", "<b>&", "\ufffd<i>"} <= set(texts)


def test_a_long_signal_keeps_its_spike_and_a_picture_is_refused():
    signal = np.zeros(1_000_000)
    signal[750_001], signal[:100_000] = 1, np.nan
    np.save("a.npy", signal)
    sigloom("apply", "a.npy", "a.svg")
    (points,), _ = plotted("a.svg")
    spike = points[np.argmin(points[:, 1]), 0]
    assert len(points) < 3000
    assert (spike - points[0, 0]) / np.ptp(points[:, 0]) == pytest.approx(0.65 / 0.9, abs=0.003)
    assert ".png" in sigloom("apply", "none", "b.svg", "generate", status=2).stderr
