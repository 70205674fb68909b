"""A rare-event simulation in parts. Tasks make its runs, and the service puts those together."""

from __future__ import annotations

import copy
import math

from . import _error_rates
from . import _messages as pb
from ._client import Client
from ._connection import Connection
from ._errors import DminError, invalid
from ._results import ErrorRates
from ._tasks import Runner, own_connection

# As the proto states them.
_LEAST_RUNS = 16
_DEFAULT_MAX_RUNS = 2000
# Each task makes the plan anew, so a round aims a little past what seems needed.
_OVERSHOOT = 1.25


def simulate(
    request: pb.ErrorRateRequest, width: int, runner: Runner, service: Client | None
) -> ErrorRates:
    """Makes runs in rounds of up to ``width`` tasks, until the service needs no more."""
    most = request.rare.max_runs if request.rare.HasField("max_runs") else _DEFAULT_MAX_RUNS
    if most < _LEAST_RUNS:
        raise invalid("max_runs", f"must be at least {_LEAST_RUNS}, and is {most}")
    sent = request.SerializeToString()
    runs = request.rare.runs
    needed = _LEAST_RUNS
    rough = None
    with own_connection(service) as connection:
        try:
            while len(runs) < min(needed, most):
                end = min(most, max(len(runs) + width, math.ceil(_OVERSHOOT * needed)))
                for made in runner.run(_make_runs, _parts(sent, len(runs), end, width)):
                    runs.extend(map(pb.RareRun.FromString, made))
                rough, reply = _error_rates.gather_quietly(connection, _only_merging(request))
                needed = reply.runs_needed
        except BaseException as error:
            vars(error)["partial"] = rough
            raise
        return _error_rates.gather(connection, request)


def _parts(sent: bytes, start: int, end: int, width: int) -> list[tuple[bytes, int, int]]:
    size = math.ceil((end - start) / width)
    return [(sent, first, min(size, end - first)) for first in range(start, end, size)]


def _only_merging(request: pb.ErrorRateRequest) -> pb.ErrorRateRequest:
    """It makes no run, and skips the count, which may never end."""
    merging = copy.deepcopy(request)
    merging.rare.max_runs = len(request.rare.runs)
    merging.no_estimate = True
    merging.bounds = False
    merging.ClearField("max_weight")
    return merging


def _make_runs(connection: Connection, sent: bytes, first: int, count: int) -> list[bytes]:
    request = pb.ErrorRateRequest.FromString(sent)
    request.rare.first_run = first
    request.rare.max_runs = count
    made = _error_rates.gather_quietly(connection, request)[1].runs
    if len(made) != count:
        raise DminError(f"the server sent {len(made)} of {count} runs")
    return [run.SerializeToString() for run in made]
