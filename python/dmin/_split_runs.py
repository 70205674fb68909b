"""A rare-event simulation in parts. Tasks make its runs, and the service puts those together."""

from __future__ import annotations

import math
from dataclasses import replace

from _dmin.native import Connection, Message

from . import _error_rates
from ._client import Client
from ._error_rates import Curve, Request
from ._errors import DminError, invalid
from ._results import ErrorRates
from ._tasks import Runner, own_connection

# As the proto states them.
_LEAST_RUNS = 16
_DEFAULT_MAX_RUNS = 2000
# Each task makes the plan anew, so a round aims a little past what seems needed.
_OVERSHOOT = 1.25


def simulate(request: Request, width: int, runner: Runner, service: Client | None) -> ErrorRates:
    """Makes runs in rounds of up to ``width`` tasks, until the service needs no more."""
    most = int(request["rare"].get("max_runs", _DEFAULT_MAX_RUNS))
    if most < _LEAST_RUNS:
        raise invalid("max_runs", f"must be at least {_LEAST_RUNS}, and is {most}")
    runs: list[Message] = []
    needed = _LEAST_RUNS
    rough = None
    with own_connection(service) as connection:
        try:
            while len(runs) < min(needed, most):
                end = min(most, max(len(runs) + width, math.ceil(_OVERSHOOT * needed)))
                for made in runner.run(_make_runs, _parts(request, len(runs), end, width)):
                    runs += made
                curve = Curve(connection, _only_merging(request, runs))
                needed = curve.follow().runs_needed
                if rough := curve.result(partial=True):
                    rough = replace(rough, points=[replace(p, partial=True) for p in rough.points])
        except BaseException as error:
            vars(error)["partial"] = rough
            raise
        return _error_rates.gather(connection, _with_rare(request, runs=runs))


def _parts(request: Request, start: int, end: int, width: int) -> list[tuple[Request, int, int]]:
    size = math.ceil((end - start) / width)
    return [(request, first, min(size, end - first)) for first in range(start, end, size)]


def _with_rare(request: Request, **fields: object) -> Request:
    return request | {"rare": request["rare"] | fields}


def _only_merging(request: Request, runs: list[Message]) -> Request:
    """It makes no run, and skips the count, which may never end."""
    merging = _with_rare(request, runs=runs, max_runs=len(runs))
    return merging | {"no_estimate": True, "bounds": False, "max_weight": None}


def _make_runs(connection: Connection, request: Request, first: int, count: int) -> list[Message]:
    part = _with_rare(request, first_run=first, max_runs=count)
    made: list[Message] = Curve(connection, part).follow().runs
    if len(made) != count:
        raise DminError(f"the server sent {len(made)} of {count} runs")
    return made
