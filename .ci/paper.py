#!/usr/bin/env python3
"""Draws the paper's figures as PDF, and has Poppler read them as a publisher's tools would.

Usage: paper.py TAUTLINK OUT, the folder that holds the paper's two campaigns.
"""

import itertools
import re
import subprocess
import sys
from pathlib import Path

FIGURES = ["energy", "ratio", "split", "departure"]
FONTS = {"sans": "DejaVuSans", "serif": "DejaVuSerif", "times": "LiberationSerif|TimesNewRoman"}
LABELS = {
    "online": "a<b & (c)\\",
    "heuristic1": "Σχήμα Схема",
    # A ligature in one font, beside letters from another.
    "heuristic2": "fixed 在线方案",
    "heuristic3": "שלום",
}


def output(*words: object) -> str:
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


def faults(pdf: Path, font: str) -> list[str]:
    found = []
    facts = output("pdfinfo", pdf)
    if not re.search(r"Page size: +252 x", facts):
        found.append("it is not 3.5 in wide")
    if not re.search(r"PDF version: +1\.4", facts):
        found.append("it is not PDF 1.4")
    fonts = output("pdffonts", pdf).splitlines()[2:]
    if not fonts or not all(re.search("Identity-H +yes yes yes", it) for it in fonts):
        found.append(f"its fonts are not all embedded: {fonts}")
    if not re.search(FONTS[font], str(fonts)):
        found.append(f"it is not set in {font}: {fonts}")
    if output("pdfimages", "-list", pdf).splitlines()[2:]:
        found.append("it holds a bitmap")
    page = output("pdftotext", "-bbox", pdf, "-")
    words = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<', page)
    boxes = [([float(it) for it in word[:4]], word[4]) for word in words]
    for (a, first), (b, second) in itertools.combinations(boxes, 2):
        if all(min(a[it + 2], b[it + 2]) - max(a[it], b[it]) > 0.5 for it in (0, 1)):
            found.append(f"{first} touches {second}")
    text = output("pdftotext", "-raw", pdf, "-")
    return found + [f"{it} is not there as text" for it in LABELS.values() if it not in text]


def main(program: str, out: str) -> None:
    labels = [f"--label={name}={text}" for name, text in LABELS.items()]
    plots = [["--figure", it] for it in FIGURES] + [["--x", "horizon", "--y", "mean_j"]]
    for campaign, font in [
        ("paper-static", "serif"),
        ("paper-fading", "sans"),
        ("paper-fading", "times"),
    ]:
        for plot in plots:
            pdf = Path(out, f"{campaign}-{plot[-1]}.pdf")
            command = [program, "plot", Path(out, campaign), *plot, *labels, "--font", font]
            output(*command, "-o", pdf)
            first = pdf.read_bytes()
            output(*command, "-o", pdf)
            if pdf.read_bytes() != first:
                sys.exit(f"paper: {pdf.name} differs from run to run")
            if found := faults(pdf, font):
                sys.exit(f"paper: {pdf.name}: {found}")
    print("paper: the figures are vector PDF with embedded fonts, and no text collides")


if __name__ == "__main__":
    main(*sys.argv[1:])
