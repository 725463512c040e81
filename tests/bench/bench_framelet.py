"""Erasure recovery beside Table 1.5 of the book, which was measured on other pictures too."""

import numpy as np

from harness import apply_reporting, grey, psnr

FRACTIONS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)


def recovery_table(bench, design, published):
    images = np.float32([grey(name) for name in ("barbara", "boat", "lena")])
    reached, seconds = [], 0
    for fraction in FRACTIONS:
        steps = f"framelet.forward {design} framelet.erase fraction={fraction} framelet.recover"
        recovered, outcome = apply_reporting(images, steps, axes="tyx", range=[0, 255])
        reached.append(np.mean([psnr(*pair) for pair in zip(recovered, images, strict=True)]))
        seconds += outcome.step("framelet.recover")["seconds"] / len(images) / len(FRACTIONS)
    figure = f"framelet.recover {design}, least lead over the book at 10 to 70 % loss"
    detail = " ".join(f"{value:.1f}" for value in reached) + f" dB; {seconds:.2f} s a picture"
    bench.record(figure, np.min(np.subtract(reached, published)), "dB", detail, at_least=0)


def figure_framelet_quadratic(bench):
    recovery_table(bench, "frame=cs3", (52.0, 51.4, 50.0, 48.0, 43.7, 33.0, 19.8))


def figure_framelet_butterworth(bench):
    recovery_table(bench, "frame=ds3", (52.3, 51.3, 50.3, 48.2, 43.2, 32.8, 19.5))


def figure_framelet_semitight(bench):
    recovery_table(bench, "frame=cs4 moments=3", (51.8, 50.7, 49.0, 46.4, 40.8, 32.4, 19.2))
