"""A simulation in parts. Each is a range of frames, so together they are the unsplit one."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

from _dmin import native

from ._results import ErrorRatePoint

# A part takes some 50 ms to start, which fewer frames would not pay for.
_LEAST_FRAMES = 2000
# A round has at most so many times the frames before it, and aims a little past the last error.
_GROWTH = 8
_OVERSHOOT = 1.1
_TALLIES = ("frames", "errors", "ml_errors", "undetected_errors", "bit_errors")


@dataclass(frozen=True)
class Part:
    ebn0: float
    first_frame: int
    max_frames: int
    max_errors: int


def simulate_point(
    estimated: ErrorRatePoint,
    max_frames: int,
    max_errors: int,
    width: int,
    run: Callable[[list[Part]], list[ErrorRatePoint]],
) -> ErrorRatePoint:
    """Adds a simulation to a point, in rounds of up to ``width`` parts."""
    total = dict.fromkeys(_TALLIES, 0)
    while total["frames"] < max_frames and total["errors"] < max_errors:
        missing = max_errors - total["errors"]
        size = _part_size(total["frames"], total["errors"], missing, width)
        starts = range(total["frames"], max_frames, size)[:width]
        parts = [Part(estimated.ebn0, at, min(size, max_frames - at), missing) for at in starts]
        for part, found in zip(parts, run(parts), strict=True):
            missing = max_errors - total["errors"]
            # The point ends at the very frame of its last error, which this part went past.
            if missing <= (found.errors or 0) and missing < part.max_errors:
                (found,) = run([dataclasses.replace(part, max_errors=missing)])
            for name in _TALLIES:
                total[name] += getattr(found, name)
            if total["errors"] == max_errors:
                break
    return dataclasses.replace(
        estimated,
        simulated=total["errors"] / total["frames"],
        interval=native.interval(total["errors"], total["frames"]),
        frames=total["frames"],
        errors=total["errors"],
        ml_errors=total["ml_errors"],
        undetected_errors=total["undetected_errors"],
        bit_errors=total["bit_errors"],
    )


def with_simulation(estimated: ErrorRatePoint, simulated: ErrorRatePoint) -> ErrorRatePoint:
    names = ("simulated", "interval", *_TALLIES)
    return dataclasses.replace(estimated, **{name: getattr(simulated, name) for name in names})


def _part_size(frames: int, errors: int, missing: int, width: int) -> int:
    expected = _OVERSHOOT * missing * frames / errors if errors else math.inf
    return max(_LEAST_FRAMES, math.ceil(min(expected, _GROWTH * frames) / width))
