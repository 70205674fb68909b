"""The minimum distances of the 5G control codes. Needs matplotlib.

It counts every downlink code of the five aggregation levels into `data/nr-downlink.csv`, and plots
those and a seeded grid of uplink codes into `figures/`.
"""

import argparse
import csv
import math
import random
from pathlib import Path
from typing import Literal, NamedTuple

import matplotlib.pyplot as plt
from matplotlib.colors import LogNorm

import dmin

DOWNLINK_PAYLOADS = range(12, 141)
DOWNLINK_LENGTHS = (108, 216, 432, 864, 1728)
UPLINK_PAYLOADS = (12, 1706)
UPLINK_LENGTHS = (18, 16385)
UPLINK_CELLS = 56


class Row(NamedTuple):
    a: int
    e: int
    d_min: int
    words: int


def count(link: Literal["downlink", "uplink"], sizes: list[tuple[int, int]]) -> list[Row]:
    """Leaves out the sizes that the standard has no code for."""
    answers = dmin.batch({"nr": link, "k": a, "e": e} for a, e in sizes)
    rows = []
    for (a, e), answer in zip(sizes, answers, strict=True):
        if isinstance(answer, dmin.InvalidInputError):
            continue
        if isinstance(answer, dmin.DminError):
            raise answer
        assert answer.d_min and answer.count
        rows.append(Row(a, e, answer.d_min, answer.count))
    return rows


def uplink_grid() -> list[tuple[int, int]]:
    """One random point in each cell of a logarithmic grid."""
    draw = random.Random(0)

    def within(cell: int, ends: tuple[int, int]) -> int:
        part = (cell + draw.random()) / UPLINK_CELLS
        return round(ends[0] * math.pow(ends[1] / ends[0], part))

    cells = [(a, e) for a in range(UPLINK_CELLS) for e in range(UPLINK_CELLS)]
    return [(within(a, UPLINK_PAYLOADS), within(e, UPLINK_LENGTHS)) for a, e in cells]


def plot_downlink(rows: list[Row], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(7.5, 4.2), layout="constrained")
    for length in reversed(DOWNLINK_LENGTHS):
        own = [row for row in rows if row.e == length]
        axes.step([row.a for row in own], [row.d_min for row in own], where="mid", label=length)
    axes.set(xlabel="payload A", ylabel="minimum distance", title="5G downlink control codes")
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:.0f}")
    axes.grid(alpha=0.3)
    figure.legend(title="E", loc="outside right center")
    figure.savefig(path, dpi=130)


def plot_uplink(rows: list[Row], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(7.5, 4.8), layout="constrained")
    payloads, lengths, distances, _ = zip(*rows, strict=True)
    points = axes.scatter(payloads, lengths, c=distances, s=16, norm=LogNorm(), cmap="turbo")
    axes.set(xscale="log", yscale="log", xlabel="payload A", ylabel="transmitted bits E")
    axes.set_title(f"{len(rows):,} 5G uplink control codes")
    ticks = [4**power for power in range(7)]
    figure.colorbar(points, label="minimum distance", ticks=ticks, format="{x:.0f}")
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for name in ("data", "figures"):
        (folder / name).mkdir(parents=True, exist_ok=True)

    downlink = count("downlink", [(a, e) for e in DOWNLINK_LENGTHS for a in DOWNLINK_PAYLOADS])
    with (folder / "data/nr-downlink.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([("A", "E", "d_min", "words"), *downlink])
    plot_downlink(downlink, folder / "figures/nr-downlink.png")
    plot_uplink(count("uplink", uplink_grid()), folder / "figures/nr-uplink.png")


if __name__ == "__main__":
    main()
