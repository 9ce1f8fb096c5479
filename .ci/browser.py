#!/usr/bin/env python3
"""Opens real pages in headless Chromium: sorts a report's table, and explores a trial's figure.

`readers.py` tries another on paper, on a phone and by keyboard.

Usage: browser.py TAUTLINK
"""

import csv
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from chromium import CTRL, Tab, expect, new_tab

# The energies run from millijoules to joules, so sorting their text gives a wrong order.
CONFIG = """\
# </code></pre><script>document.title = "injected"</script>
name = "browser"
trials = 40
policies = ["optimal", "heuristic1", "online", "efficient"]
horizon = "60 s"

[radio]
bandwidth = "1 kHz"
circuit_power = "30 mW"

[traffic]
kind = "poisson"
rate = 0.25
size = "4 kbit"
delay = "5 s"

[channel]
kind = "rayleigh"
gain = 200
block = "1 s"

[sweep]
horizon = [540, 20, 60, 180]
"""

LABEL = "</script><b>Ω&"

# Of the plotting area, in pixels.
LEFT, RIGHT = 62, 16


def rows(tab: Tab) -> list[tuple[str, str]]:
    """Each row's horizon and policy, as they are shown."""
    cells = tab.value("""[...document.querySelectorAll("#results tbody tr")]
        .map((row) => [row.cells[0].textContent, row.cells[1].textContent])""")
    return [(horizon, policy) for horizon, policy in cells]


def check_page(tab: Tab) -> None:
    expect(tab.value("document.title").startswith("browser"), "the config ran as code")
    config = tab.value("document.querySelector('#config pre').textContent")
    expect(config.strip() == CONFIG.strip(), f"the config was altered: {config}")
    drawn = tab.value("""[...document.querySelectorAll("figure")]
        .filter((it) => it.querySelector(":scope > svg").clientHeight > 100).map((it) => it.id)""")
    expected = ["energy", "ratio", "misses", "split", "departure"]
    expect(drawn == expected, f"the figures are {drawn}")


def check_sorting(tab: Tab, summary: Path) -> None:
    with summary.open(newline="") as file:
        medians = {
            (f"{row['horizon']} s", row["policy"]): float(row["median_j"])
            for row in csv.DictReader(file)
        }
    rising = sorted(medians.values())
    expect(rows(tab) == list(medians), "the table differs from summary.csv")
    expect(list(medians.values()) != rising, "the table needs no sorting")
    for order in (rising, rising[::-1]):
        tab.click("#results th", "median")
        found = [medians[row] for row in rows(tab)]
        expect(found == order, f"a click on 'median' gave {found}")
    tab.click("#results th", "median")
    expect(rows(tab) == list(medians), "a third click did not bring back the sweep's order")
    tab.click("#results th", "policy")
    policies = [policy for _, policy in rows(tab)]
    expect(policies == sorted(policies), f"a click on 'policy' gave {policies}")


def window(tab: Tab) -> list[float]:
    label = tab.value("document.querySelector('.explorer').getAttribute('aria-label')")
    return [float(it) for it in re.findall(r"\d[\d.e+-]*", label)]


def shapes(tab: Tab) -> list[str]:
    """What each panel draws."""
    drawn: list[str] = tab.value("""[...document.querySelectorAll(".explorer > g > svg")]
        .map((it) => it.innerHTML)""")
    return drawn


def check_exploring(tab: Tab, tables: Path, online: str) -> None:
    """The values that a hover tells must be those of `show`'s tables."""
    tab.click(".controls button", "whole run")
    (start, end), before = window(tab), shapes(tab)
    left = tab.find(".explorer")[0] + LEFT
    width = tab.find(".explorer")[2] - LEFT - RIGHT
    y = tab.find(".explorer .data > svg")[1] + 100
    x = round(left + width / 4)
    pointed = start + (x - left) / width * (end - start)
    while window(tab)[1] - window(tab)[0] > 30:
        tab.mouse("mouseWheel", x, y, deltaX=0, deltaY=-300, modifiers=CTRL)
    low, high = window(tab)
    kept = low + (x - left) / width * (high - low)
    expect(abs(kept - pointed) < 1e-6 * end, f"a zoom moved {pointed} s to {kept} s")
    expect(not set(shapes(tab)) & set(before), "a panel did not follow the zoom")

    tab.mouse("mousePressed", x, y, button="left", clickCount=1)
    tab.mouse("mouseMoved", x - 100, y, button="left", buttons=1)
    tab.mouse("mouseReleased", x - 100, y, button="left", clickCount=1)
    moved = (window(tab)[0] - low) / (high - low) * width
    expect(abs(moved - 100) < 1, f"a drag of 100 pixels moved the figure by {moved}")

    low, high = window(tab)
    for across in range(x, x + 500, 100):
        tab.mouse("mouseMoved", across, y)
        told = tab.value("document.querySelector('.readout').textContent").splitlines()
        values = dict(line.rsplit(": ", 1) for line in told[1:])
        for name, truth in truths(tables, low + (across - left) / width * (high - low)).items():
            number, unit = values[name.replace("online", online)].split()
            found = float(number) * {"k": 1e3, "M": 1e6}.get(unit[0], 1)
            expect(
                abs(found - truth) <= 1e-3 * truth, f"{name} is {truth}, and a hover says {told}"
            )

    before = shapes(tab)
    tab.click(".controls label", online)
    after = shapes(tab)
    expect(len(after) == len(before) - 1 and after[0] != before[0], "a policy was not hidden")
    tab.click(".controls label", online)
    expect(shapes(tab) == before, "a policy did not come back")


def truths(tables: Path, moment: float) -> dict[str, float]:
    with (tables / "packets.csv").open() as packets, (tables / "schedule.csv").open() as schedule:
        arrived = sum(
            int(it["size"]) for it in csv.DictReader(packets) if float(it["arrival"]) <= moment
        )
        rate = sum(
            float(it["rate_bps"])
            for it in csv.DictReader(schedule)
            if it["policy"] == "online"
            and 0 <= moment - float(it["start_s"]) < float(it["duration_s"])
        )
    return {"arrived": arrived, "rate of online": rate}


def check_size(tab: Tab) -> None:
    """A redraw is quick because it is small, however many packets are in view."""
    tab.click(".controls button", "whole run")
    size = sum(map(len, shapes(tab)))
    expect(size < 1_500_000, f"the whole run takes {size} characters to draw")
    left, top, _, _ = tab.find(".explorer .data > svg")
    began = time.monotonic()
    for step in range(10):
        tab.mouse(
            "mouseWheel",
            left + 300,
            top + 100,
            deltaX=0,
            deltaY=10 * (step % 2 * 2 - 1),
            modifiers=CTRL,
        )
    print(f"browser: a zoom of 100,000 packets took {(time.monotonic() - began) * 100:.0f} ms")


def opened(path: Path, check: Callable[[Tab], None]) -> None:
    with new_tab(path.parent / "profile") as tab:
        tab.open(path.as_uri())
        check(tab)
        asked = [it["request"]["url"] for it in tab.seen("Network.requestWillBeSent")]
        outside = [it for it in asked if not it.startswith("data:")]
        expect(outside == [path.as_uri()], f"the page is not one file: it asked for {outside}")
        expect(not tab.seen("Runtime.exceptionThrown"), "the page's script failed")


def main(program: str) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder, results = Path(name), Path(name) / "out/browser"
        (folder / "browser.toml").write_text(CONFIG)

        def run(command: str, *words: str) -> None:
            line = [str(Path(program).resolve()), command, "browser.toml", *words]
            subprocess.run(line, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        def check_report(tab: Tab) -> None:
            check_sorting(tab, results / "summary.csv")
            check_page(tab)
            check_exploring(tab, results / "show/p0-t0", "online")

        def check_trial(tab: Tab) -> None:
            heading = tab.value("document.querySelector('h1').textContent")
            expect(heading.startswith("browser Trial 1"), f"the page is headed {heading}")
            check_exploring(tab, results / "show/p0-t1", LABEL)
            check_size(tab)

        run("run", "--quiet")
        run("show", "--no-report")
        opened(results / "report.html", check_report)
        run(
            "show",
            "--trial=1",
            "--set=horizon=400000",
            "--only=optimal,online",
            f"--label=online={LABEL}",
        )
        opened(results / "show/p0-t1/departure.html", check_trial)
    print("browser: the pages open offline, the table sorts, and the figure can be explored")


if __name__ == "__main__":
    main(*sys.argv[1:])
