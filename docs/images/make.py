"""Makes every image of the docs: `python docs/images/make.py`.

It needs the development extras, and Chromium, LibreOffice and Poppler's pdftoppm on the PATH.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from itertools import pairwise
from pathlib import Path

import numpy as np
import openpyxl
from matplotlib.axes import Axes
from PIL import Image, ImageOps

from fleetcycle.report.figures import BLUE, ORANGE, picture

IMAGES = Path(__file__).resolve().parent
COMMANDS = """
example --out paper.csv
solve paper.csv --setup-cost 800 --plot cost-curve.png
fit examples/work-orders.csv --fleet examples/known-fleet.csv --out fleet.csv --plot fit.png
solve fleet.csv --setup-cost 300 --cycle-step 7 --out plan.json
report plan.json --out report.html --currency £
solve examples/bus-depot.csv --setup-cost 2400 --cycle-step 7 --peak-bays 2.5 --labour 33 \
    --out depot.json
schedule depot.json --start 2027-01-04 --until 2027-06-30 --daily-bays 4 --out due.xlsx \
    --vehicles examples/bus-depot-vehicles.csv \
    --public-holidays GB-ENG --holidays examples/bus-depot-closures.txt
"""
CHROMIUM = """
chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --user-data-dir=profile --no-pdf-header-footer
"""
PLANNER_ROWS = 24


def run(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{shlex.join(command)} failed:\n{done.stderr}")


def first_page(name: str, dots_per_inch: int) -> None:
    """The first page of a PDF file as a picture, with its margins cut off."""
    run("pdftoppm", "-png", "-singlefile", "-r", str(dots_per_inch), f"{name}.pdf", name)
    page = Image.open(f"{name}.png").convert("RGB")
    printed = page.crop(ImageOps.invert(page).getbbox())
    ImageOps.expand(printed, 16, "white").save(f"{name}.png", optimize=True)


def report() -> None:
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    run(*CHROMIUM.split(), *as_root, "--print-to-pdf=report.pdf", "report.html")
    first_page("report", 130)


def wall_planner() -> None:
    book = openpyxl.load_workbook("due.xlsx")
    for name in set(book.sheetnames) - {"Wall planner"}:
        del book[name]
    sheet = book["Wall planner"]
    sheet.delete_rows(PLANNER_ROWS + 1, sheet.max_row)
    sheet.cell(PLANNER_ROWS + 2, 1, sheet.oddFooter.left.text)  # the legend, moved up
    sheet.oddFooter.left.text = sheet.oddFooter.center.text = sheet.oddFooter.right.text = ""
    book.save("wall-planner.xlsx")
    profile = f"-env:UserInstallation={Path('office').resolve().as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "pdf", "wall-planner.xlsx")
    first_page("wall-planner", 150)


def cells(ax: Axes, title: str, ends: list[float]) -> None:
    """The curve of 1/T, and the triangle around it in each cell."""
    cycles = np.linspace(7, 23, 200)
    ax.plot(cycles, 1 / cycles, color=BLUE, label="real plans: (T, 1/T)")
    for low, high in pairwise(ends):
        x = [low, high, 2 * low * high / (low + high)]
        y = [1 / low, 1 / high, 2 / (low + high)]
        label = "what the model may choose" if low == ends[0] else None
        ax.fill(x, y, color=ORANGE, alpha=0.35, label=label)
        ax.plot(x, y, "o", color=ORANGE, markersize=4)
    ax.set(title=title, xlabel="cycle T", ylabel="openings 1/T")


def triangle() -> None:
    def one_cell(ax: Axes) -> None:
        cells(ax, "One cell", [8, 20])
        ax.text(8.4, 0.127, "(l, 1/l)")
        ax.text(20, 0.054, "(h, 1/h)")
        ax.text(7.2, 0.057, "where the\ntangents cross")

    def split(ax: Axes) -> None:
        cells(ax, "Split at a plan's cycle", [8, 12.8, 20])
        ax.legend()

    Path("triangle.png").write_bytes(picture([one_cell, split], "png", 4, 3, columns=2))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(IMAGES.parents[1] / "examples", "examples")
        for line in COMMANDS.strip().splitlines():
            run(sys.executable, "-m", "fleetcycle", *shlex.split(line))
        report()
        wall_planner()
        triangle()
        for image in Path().glob("*.png"):
            shutil.copy(image, IMAGES)
