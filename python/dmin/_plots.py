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
_PARTIAL = "PARTIAL point"
_UNKNOWN_FLOOR = "The floor is not known"
# A legend with a longer label would cover the curves, so it goes below them.
_MOST_INSIDE = 48
# The characters that fit across the axes.
_LINE_LENGTH = 64
# An SVG cannot hold these.
_NOT_XML = re.compile("[\ufffe\uffff]")


def plot(
    results: Plottable | Iterable[Plottable], ax: Axes | None = None, *, ml: bool = False
) -> Axes:
    """Draws error rates, or else spectra, on ``ax`` or in a new figure. It needs matplotlib.

    ``ml`` adds the lower bound on maximum likelihood that a simulation gives.
    """
    each = [results] if isinstance(results, Plottable) else list(results)
    curves = [result for result in each if isinstance(result, ErrorRates)]
    spectra = [result for result in each if isinstance(result, Counts | Partial)]
    if not each or len(each) not in (len(curves), len(spectra)):
        raise invalid("results", "must be all error rates or all counts, and at least one")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    if curves:
        _error_rates(ax, curves, ml)
    else:
        _spectra(ax, spectra)
    ax.grid(True, which="both", alpha=0.3)
    _legend(ax)
    return ax


def _legend(ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    # A mark may be on several points, and is named once.
    for mark in (_PARTIAL, _UNKNOWN_FLOOR):
        for index in [at for at, label in enumerate(labels) if label == mark][:0:-1]:
            del handles[index], labels[index]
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


def _decoder(curve: ErrorRates) -> str | None:
    if curve.osd_order is not None:
        return f"OSD of order {curve.osd_order}"
    if curve.list_size:
        return f"adaptive L ≤ {curve.list_size}" if curve.adaptive else f"L = {curve.list_size}"
    return None


def _ml_rate(point: ErrorRatePoint) -> float | None:
    return point.ml_errors / point.frames if point.ml_errors and point.frames else point.light_rate


def _error_rates(ax: Axes, curves: list[ErrorRates], shows_ml: bool) -> None:
    ax.set(xlabel="Eb/N0 (dB)", ylabel="Frame error rate", yscale="log")
    for index, curve in enumerate(curves):
        points = sorted(curve.points, key=lambda point: point.ebn0)
        title = _title(curve.code)
        colour = f"C{index}"
        decoder = _decoder(curve)
        if decoder:
            _simulated(ax, points, f"{title}, {decoder}", colour, _MARKERS[index % len(_MARKERS)])
        if shows_ml:
            _line(ax, {p.ebn0: _ml_rate(p) for p in points}, f"{title}, ML at least", colour, "-.")
        if len(curves) == 1 or not decoder:
            _line(ax, {p.ebn0: p.estimate for p in points}, f"{title}, estimate", colour, "--")
        union = "truncated union" if any(p.union_bound_truncated for p in points) else "union bound"
        _line(ax, {p.ebn0: p.union_bound for p in points}, f"{title}, {union}", colour, ":")
        spheres = {p.ebn0: p.tangential_sphere for p in points}
        _line(ax, spheres, f"{title}, tangential sphere", colour, "-", opacity=0.4)
    # The limits of a size fall far faster, and must not move the bottom.
    bottom, top = ax.get_ylim()
    for n, k in sorted({(curve.code.n, curve.code.k) for curve in curves}):
        alike = [p for c in curves if (c.code.n, c.code.k) == (n, k) for p in c.points]
        bounded = [p for p in alike if p.rcu is not None]
        if bounded:
            unions = {p.ebn0: p.rcu for p in bounded}
            _line(ax, unions, f"Random-coding union, ({n}, {k})", "grey", "--")
            converses = {p.ebn0: p.meta_converse for p in bounded}
            _line(ax, converses, f"Meta-converse, ({n}, {k})", "grey", "-")
        else:
            rates = {p.ebn0: p.normal_approximation for p in alike}
            _line(ax, rates, f"Normal approximation, ({n}, {k})", "grey", "-.")
    # An estimate or a bound may be above 1, and no rate is.
    ax.set_ylim(min(bottom, 0.1), min(top, 1))


def _line(
    ax: Axes,
    rates: dict[float, float | None],
    label: str,
    colour: str,
    style: str,
    opacity: float = 1,
) -> None:
    spots = sorted((ebn0, rate) for ebn0, rate in rates.items() if rate)
    if spots:
        marker = "." if len(spots) == 1 else ""
        ax.plot(
            *zip(*spots, strict=True),
            style,
            color=colour,
            marker=marker,
            label=label,
            alpha=opacity,
        )


def _simulated(
    ax: Axes, points: list[ErrorRatePoint], label: str, colour: str, marker: str
) -> None:
    """A point without an error is an arrow from its upper limit, and a partial one has a ring."""
    ebn0 = [point.ebn0 for point in points]
    rates = [point.simulated or math.nan for point in points]
    ax.plot(ebn0, rates, color=colour, marker=marker, label=label)
    for point in points:
        low, high = point.interval or (0.0, 1.0)
        if point.simulated:
            ax.vlines(point.ebn0, low, high, color=colour, linewidth=1)
        else:
            ax.errorbar(point.ebn0, high, yerr=high / 2, uplims=True, color=colour, marker="_")
        rate = point.simulated or high
        if point.floor_unknown:
            ax.plot(point.ebn0, rate, "2", ms=20, color=colour, label=_UNKNOWN_FLOOR)
        if point.partial:
            ax.plot(point.ebn0, rate, "o", ms=14, mfc="none", color=colour, label=_PARTIAL)
