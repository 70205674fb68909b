"""Results as a matplotlib figure."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ._errors import invalid
from ._results import CodeInfo, Counts, ErrorRatePoint, ErrorRates, Partial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plottable = ErrorRates | Counts | Partial
_MARKERS = "os^DvP"
# A legend with a longer label would cover the curves, so it goes below them.
_MOST_INSIDE = 48
# The characters that fit across the axes.
_LINE_LENGTH = 64
# An SVG cannot hold these.
_NOT_XML = re.compile("[\ufffe\uffff]")


def plot(results: Plottable | Iterable[Plottable], ax: Axes | None = None) -> Axes:
    """Draws error rates, or else spectra, on ``ax`` or in a new figure. It needs matplotlib."""
    each = [results] if isinstance(results, Plottable) else list(results)
    curves = [result for result in each if isinstance(result, ErrorRates)]
    spectra = [result for result in each if isinstance(result, Counts | Partial)]
    if not each or len(each) not in (len(curves), len(spectra)):
        raise invalid("results", "must be all error rates or all counts, and at least one")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    if curves:
        _error_rates(ax, curves)
    else:
        _spectra(ax, spectra)
    ax.grid(True, which="both", alpha=0.3)
    _legend(ax)
    return ax


def _legend(ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    lines = [textwrap.fill(_NOT_XML.sub("\ufffd", label), _LINE_LENGTH) for label in labels]
    if any(len(label) > _MOST_INSIDE for label in labels):
        legend = ax.legend(handles, lines, loc="upper left", bbox_to_anchor=(0, -0.15))
    else:
        legend = ax.legend(handles, lines)
    # A name is text, even with dollar signs.
    for text in legend.get_texts():
        text.set_parse_math(False)


def _title(code: CodeInfo) -> str:
    crc = f", CRC {code.crc}" if code.crc else ""
    taps = f", taps {code.conv}" if code.conv else ""
    return code.name or f"({code.n}, {code.k}){' 5G NR' if code.nr else ''}{crc}{taps}"


def _spectra(ax: Axes, spectra: list[Counts | Partial]) -> None:
    for index, counts in enumerate(spectra):
        label = _title(counts.code)
        if isinstance(counts, Partial):
            label += f", PARTIAL: counted up to weight {counts.counted_up_to}"
        elif counts.shard:
            label += ", shard {}/{} only".format(*counts.shard)
        # A count may be beyond the range of a float.
        logs = [math.log10(words) for words in counts.spectrum.values()]
        ax.plot([*counts.spectrum], logs, _MARKERS[index % len(_MARKERS)], label=label)
    ax.set(xlabel="Hamming weight", ylabel="log10 of the number of codewords")


def _error_rates(ax: Axes, curves: list[ErrorRates]) -> None:
    ax.set(xlabel="Eb/N0 (dB)", ylabel="Frame error rate", yscale="log")
    for index, curve in enumerate(curves):
        points = sorted(curve.points, key=lambda point: point.ebn0)
        title = _title(curve.code)
        colour = f"C{index}"
        if curve.list_size:
            size = f"adaptive L ≤ {curve.list_size}" if curve.adaptive else f"L = {curve.list_size}"
            _simulated(ax, points, f"{title}, {size}", colour, _MARKERS[index % len(_MARKERS)])
        if len(curves) == 1 or not curve.list_size:
            _line(ax, {p.ebn0: p.estimate for p in points}, f"{title}, estimate", colour, "--")
        union = "truncated union" if any(p.union_bound_truncated for p in points) else "union bound"
        _line(ax, {p.ebn0: p.union_bound for p in points}, f"{title}, {union}", colour, ":")
    # The approximation falls far faster, and must not move the bottom.
    bottom, top = ax.get_ylim()
    for n, k in sorted({(curve.code.n, curve.code.k) for curve in curves}):
        alike = [curve for curve in curves if (curve.code.n, curve.code.k) == (n, k)]
        rates = {p.ebn0: p.normal_approximation for curve in alike for p in curve.points}
        _line(ax, rates, f"Normal approximation, ({n}, {k})", "grey", "-.")
    # An estimate or a bound may be above 1, and no rate is.
    ax.set_ylim(min(bottom, 0.1), min(top, 1))


def _line(ax: Axes, rates: dict[float, float | None], label: str, colour: str, style: str) -> None:
    spots = sorted((ebn0, rate) for ebn0, rate in rates.items() if rate)
    if spots:
        marker = "." if len(spots) == 1 else ""
        ax.plot(*zip(*spots, strict=True), style, color=colour, marker=marker, label=label)


def _simulated(
    ax: Axes, points: list[ErrorRatePoint], label: str, colour: str, marker: str
) -> None:
    """A point without an error is an arrow from its upper limit, and a partial one has a ring."""
    ebn0 = [point.ebn0 for point in points]
    rates = [point.simulated or math.nan for point in points]
    ax.plot(ebn0, rates, color=colour, marker=marker, label=label)
    for point in points:
        low, high = point.interval or (0.0, 1.0)
        if point.errors:
            ax.vlines(point.ebn0, low, high, color=colour, linewidth=1)
        else:
            ax.errorbar(point.ebn0, high, yerr=high / 2, uplims=True, color=colour, marker="_")
        if point.partial:
            rate = point.simulated or high
            ax.plot(point.ebn0, rate, "o", ms=14, mfc="none", color=colour, label="PARTIAL point")
