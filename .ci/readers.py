#!/usr/bin/env python3
"""Reads a wide report in headless Chromium: on a screen, by keyboard, on paper and on a phone.

Usage: readers.py TAUTLINK
"""

import base64
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from browser import LEFT, RIGHT, opened, window
from chromium import SHIFT, Tab, expect

# Its table is wider than the page, and its figure shows only the start of a trial.
CONFIG = """\
trials = 8
max_miss = 1
horizon = "2 h"
policies = ["optimal", "online", { kind = "race", name = "a-policy-with-a-very-long-name" }]
radio = { bandwidth = "1 kHz", circuit_power = "30 mW", max_power = "50 mW" }
traffic = { kind = "poisson", rate = 0.5, size = "2 kbit", delay = "5 s" }
channel = { kind = "rayleigh", gain = 200, block = "1 s" }
battery = { capacity = "2 Wh" }

[sweep]
"radio.circuit_power" = ["10 mW", "30 mW"]
knowledge = [
    { feedback_delay = "0.1 s", gain_delay = "0.5 s" },
    { feedback_delay = "0.1 s", gain_delay = "4 s" },
]
"""

PHONE = 390


def readout(tab: Tab) -> list[str]:
    text: str = tab.value("document.querySelector('.readout:not([hidden])')?.textContent ?? ''")
    return text.splitlines()


def expect_readout_at(tab: Tab, share: float) -> None:
    (start, end), told = window(tab), readout(tab)
    is_there = bool(told) and abs(
        float(told[0].split()[0]) - start - share * (end - start)
    ) < 0.005 * (end - start)
    expect(is_there and len(told) > 3, f"{share} of the way from {start} to {end} reads {told}")


def check_table(tab: Tab) -> None:
    """A row's answer is in sight at first, and its name to the end."""
    left, _, width, _ = tab.find("#results .scroll")
    box = tab.find("#results th", "battery life")
    is_unmoved = tab.value("document.querySelector('#results .scroll').scrollLeft") == 0
    expect(is_unmoved and box[0] + box[2] <= left + width, "the battery's life is out of sight")
    check_names(tab)
    tab.click("#results th", "knowledge")
    first = tab.value("document.querySelector('#results tbody tr').textContent")
    expect("500 ms" in first, f"swept text sorts by the alphabet: {first}")


def check_names(tab: Tab) -> None:
    moved, seen = tab.value("""{
        const table = document.querySelector("#results .scroll");
        table.scrollIntoView();
        table.scrollLeft = table.scrollWidth;
        const name = table.querySelector("tbody tr").cells[2].getBoundingClientRect();
        const seen = document.elementFromPoint(name.x + 5, name.y + 5);
        const found = [table.scrollLeft, seen?.textContent];
        table.scrollLeft = 0;
        found
    }""")
    expect(moved > 100 and seen == "optimal", f"scrolled by {moved}, a row is named {seen}")


def check_wheel(tab: Tab) -> None:
    left, top, _, _ = tab.find(".explorer .data > svg")
    before = window(tab), tab.value("scrollY")
    tab.mouse("mouseWheel", left + 100, top + 100, deltaX=0, deltaY=-120)
    tab.value("new Promise((done) => setTimeout(done, 500))")
    expect(window(tab) == before[0] and tab.value("scrollY") < before[1], "the wheel is trapped")
    tab.mouse("mouseMoved", 0, 0)


def check_keyboard(tab: Tab) -> None:
    extent = "document.querySelector('.extent').textContent"
    expect(tab.value(extent).startswith("Only 0 to"), "nothing says that a part is shown")
    tab.value("[...document.querySelectorAll('.controls button')].at(-1).focus()")
    tab.press("Enter")
    expect(not tab.value(extent), "the whole run is said to be a part")
    tab.press("Tab")
    for _ in range(16):
        tab.press("ArrowLeft")
    expect_readout_at(tab, 0.25)
    for key, modifiers in [("+", 0), ("+", 0), ("ArrowRight", SHIFT)]:
        before = window(tab)
        tab.press(key, modifiers)
        expect(window(tab) != before, f"{key} did not move the view")
        expect_readout_at(tab, 0.25)
    tab.press("Escape")
    expect(not readout(tab), "Escape left the readout")

    # Far enough in, some policy is silent.
    for _ in range(20):
        tab.press("+")
    ticks = tab.value("""[...document.querySelectorAll(".explorer .rate")]
        .map((it) => [...it.querySelectorAll("[text-anchor=end]")].map((it) => it.textContent))""")
    expect(
        ["0"] in ticks and not re.search(r"e|0\.000", str(ticks)), f"the rates' ticks are {ticks}"
    )
    tab.click(".controls button", "whole run")


def check_print(tab: Tab, pdf: Path) -> None:
    a4 = {"paperWidth": 8.27, "paperHeight": 11.69}
    pdf.write_bytes(base64.b64decode(tab.call("Page.printToPDF", **a4)["data"]))
    text = subprocess.check_output(["pdftotext", "-raw", pdf, "-"], text=True)
    pages = ["".join(it.split()) for it in text.split("\f")]
    rows = tab.value(
        "[...document.querySelectorAll('#results tbody tr')].map((it) => it.textContent)"
    )
    lost = [it for it in rows if "".join(it.split()) not in "".join(pages).replace("*", "")]
    expect(not lost, f"the printed table lacks some of {lost}")
    figure = next(it for it in pages if "Onetrialindetail" in it)
    words = tab.value(
        "[...document.querySelectorAll('.explorer text')].map((it) => it.textContent)"
    )
    lost = [it for it in words if "".join(it.split()) not in figure]
    expect(not lost, f"the trial's figure is cut or split: its page lacks {lost}")


def check_phone(tab: Tab) -> None:
    tab.call(
        "Emulation.setDeviceMetricsOverride",
        width=PHONE,
        height=800,
        deviceScaleFactor=2,
        mobile=True,
    )
    tab.call("Emulation.setTouchEmulationEnabled", enabled=True)
    tab.settle()
    tab.settle()
    expect(
        tab.value("document.documentElement.scrollWidth") == PHONE, "the page is wider than a phone"
    )
    sizes = tab.value("""[...document.querySelectorAll("figure")].map((figure) => {
        const text = [...figure.querySelectorAll("text")].find((it) => it.getClientRects().length);
        const { a, b } = text.getScreenCTM();
        return parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b);
    })""")
    expect(len(sizes) > 3 and min(sizes) >= 11, f"the figures' text is {sizes} pixels high")
    check_names(tab)
    left, _, width, _ = tab.find(".explorer")
    top = tab.find(".explorer .data > svg")[1]
    for share in (0.05, 0.55, 0.95):
        tab.tap(left + LEFT + share * (width - LEFT - RIGHT), top + 100)
        expect_readout_at(tab, share)
        box = tab.value("document.querySelector('.readout').getBoundingClientRect().toJSON()")
        expect(
            box["left"] >= 0 and box["right"] <= PHONE and box["bottom"] <= 800,
            f"the readout is at {box}",
        )


def main(program: str) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "wide.toml").write_text(CONFIG)
        command = [str(Path(program).resolve()), "run", "wide.toml", "--quiet"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        def check(tab: Tab) -> None:
            check_table(tab)
            check_wheel(tab)
            check_keyboard(tab)
            check_print(tab, folder / "report.pdf")
            check_phone(tab)

        opened(folder / "out/wide/report.html", check)
    print("readers: the report reads on paper, on a phone and by keyboard")


if __name__ == "__main__":
    main(*sys.argv[1:])
