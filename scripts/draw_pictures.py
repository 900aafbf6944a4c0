#!/usr/bin/python3
"""Runs the examples and redraws docs/pictures.

Usage: scripts/draw_pictures.py [folder of the example programs]
Needs Debian's python3-matplotlib.
"""

import base64
import re
import struct
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ElementTree
import zlib
from pathlib import Path
from typing import Any

import matplotlib  # type: ignore[import]
from matplotlib import collections, pyplot

DOCS = Path(__file__).resolve().parent.parent / "docs"
COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]


def run(program: Path, *settings: str) -> str:
    options = [word for setting in settings for word in ("--set", setting)]
    return subprocess.run([program, *options], check=True, capture_output=True, text=True).stdout


def numeric_rows(output: str) -> list[list[float]]:
    rows = [line.split() for line in output.splitlines()]
    return [[float(word) for word in row] for row in rows if row[0].isdigit()]


def read_cells(vtu: Path) -> list[list[tuple[float, float]]]:
    """The corners of each quadrilateral of a VTU file with one patch a cell."""
    array = ElementTree.parse(vtu).find(".//Points/DataArray")
    assert array is not None and array.text is not None
    text = array.text.strip()
    header_length = 24  # Four 32-bit integers in base 64.
    data = zlib.decompress(base64.b64decode(text[header_length:]))
    points = [(x, y) for x, y, _ in struct.iter_unpack("3f", data)]
    return [[points[i + j] for j in (0, 1, 3, 2)] for i in range(0, len(points), 4)]


def save(figure: Any, name: str) -> None:
    figure.tight_layout()
    figure.savefig(DOCS / "pictures" / name, dpi=100, metadata={"Software": None})


def draw_effectivity(programs: Path) -> None:
    poisson = programs / "adaptive_poisson"
    figure, (plot, picture) = pyplot.subplots(1, 2, figsize=(9.5, 3.6), width_ratios=[1.7, 1])
    for degree, color in zip((1, 2, 3), COLORS):
        for estimator, name, style in (("weighted_ppr", "deal.PPR", "-"), ("kelly", "Kelly", "--")):
            settings = [f"degree = {degree}", f"estimator = {estimator}", "tolerance = 0"]
            settings += ["max unknowns = 50000", "replicated mesh = true", "output folder ="]
            rows = numeric_rows(run(poisson, *settings))
            plot.semilogx([row[1] for row in rows], [row[4] for row in rows], style,
                          color=color, label=f"{name}, Q{degree}")
    plot.axhline(1, color="black", linewidth=0.6)
    plot.set(xlabel="unknowns", ylabel="estimate / true error", ylim=(0, 3))
    plot.legend(ncols=3, frameon=False, fontsize=9, loc="lower center", bbox_to_anchor=(0.5, 1))

    with tempfile.TemporaryDirectory() as folder:
        run(poisson, "degree = 1", "max unknowns = 1200", f"output folder = {folder}")
        cells = read_cells(max(Path(folder).glob("*.vtu")))
    picture.add_collection(
        collections.PolyCollection(cells, facecolor="#eef4f9", edgecolor=COLORS[0], linewidth=0.4))
    picture.set(xlim=(-1.01, 1.01), ylim=(-1.01, 1.01), aspect="equal")
    picture.set_title(f"Q1 mesh of {len(cells):,} cells", fontsize=10)
    picture.axis("off")
    save(figure, "effectivity.png")


def draw_work(programs: Path) -> None:
    names = ["l_shape Q2", "wave_front Q2", "fichera Q1"]
    command = [str(programs / "benchmarks"), "plan", ",".join(names), "--verbose"]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    tables = {part.splitlines()[0]: part for part in output.split("\n## ")[0].split("### ")[1:]}
    figure, plots = pyplot.subplots(1, len(names), figsize=(9.5, 3.2))
    for plot, name in zip(plots, names):
        for (loop, label), color in zip((("plan", "plans"), ("Kelly", "Kelly, 30%")), COLORS):
            rows = [line.split("|") for line in tables[f"{name}, {loop}"].splitlines()[4:] if line]
            plot.loglog([float(row[4]) for row in rows], [float(row[3]) for row in rows], "o-",
                        color=color, markersize=4, label=label)
        plot.set_xlabel("seconds since the start")
        plot.set_title(name, fontsize=10)
    plots[0].set_ylabel("true error")
    plots[0].legend(frameon=False, fontsize=9)
    save(figure, "work.png")


def plot_table(plot: Any, tables: str, title: str, wanted_rows: str) -> None:
    section = next(part for part in tables.split("### ") if part.startswith(title))
    head, _, *rows = [line.split("|")[1:-2] for line in section.splitlines() if line.startswith("|")]
    sizes = [float(entry.split("=")[1]) for entry in head[1:]]
    for row, color in zip([row for row in rows if re.search(wanted_rows, row[0])], COLORS):
        values = [float(entry) for entry in row[1:]]
        plot.loglog(sizes, values, "o-", color=color, markersize=4, label=row[0].strip())
    plot.set_xticks(sizes, [f"{size:.0f}" for size in sizes])
    plot.minorticks_off()
    plot.set_xlabel(head[1].split("=")[0].strip())
    plot.set_title(title, fontsize=10)
    plot.legend(frameon=False, fontsize=8)


def draw_papers(programs: Path) -> None:
    tables = run(programs / "papers")
    figure, plots = pyplot.subplots(2, 2, figsize=(9.5, 7))
    plot_table(plots[0][0], tables, "Example 1, chevron mesh", "recovered error")
    plot_table(plots[0][1], tables, "SPR on uniform rectangles, even degrees", r"4, ser|, Q\(k\)")
    plot_table(plots[1][0], tables, "Case 2, regular mesh, degree 2", "beta = 3: error|recovered, 2h")
    plot_table(plots[1][1], tables, "First eigenvalue of the unit square, regular mesh", ".")
    save(figure, "papers.png")


if __name__ == "__main__":
    matplotlib.use("agg")
    binaries = Path(sys.argv[1]) if len(sys.argv) > 1 else DOCS.parent / "build/release/bin"
    draw_effectivity(binaries)
    draw_work(binaries)
    draw_papers(binaries)
