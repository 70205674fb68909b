"""Shards as Dask tasks. A shard is a pure function of the request, so running it twice is safe.

Install ``polar-dmin[dask]``, and pass a ``distributed.Client`` or have one open.
"""

from __future__ import annotations

import dataclasses
import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from numpy.typing import ArrayLike

from . import _error_rates, _parts, _proto, _split_runs
from . import _messages as pb
from ._client import Client
from ._code import CodeArgs, SearchArgs, Weight, code_message, search_message, weight_limit
from ._connection import Connection
from ._count import count_search
from ._errors import DminError, invalid
from ._parts import read_parts
from ._results import Counts, ErrorRatePoint, ErrorRates
from ._shards import merge
from ._split_simulation import Part, simulate_point, with_simulation
from ._tasks import Runner, own_connection
from ._words import Words

if TYPE_CHECKING:
    import distributed

__all__ = ["count", "fer", "merge", "read_parts", "write_parts"]

_MAX_SHARDS = 1_000_000


def count(
    shards: int,
    *,
    client: distributed.Client | None = None,
    service: Client | None = None,
    retries: int = 3,
    **search: Unpack[SearchArgs],
) -> Counts:
    """``dmin.count`` in ``shards`` tasks.

    Each task runs a private server with one thread, or calls ``service``. Files are read here.
    Without ``max_weight``, one task first proves the minimum distance for all of them.
    """
    runner = Runner(client, service, retries)
    request = _unsharded(search, shards)
    if not request.HasField("max_weight"):
        (request.max_weight,) = runner.run(_prove_distance, [(request.SerializeToString(),)])
    sent = request.SerializeToString()
    return merge(runner.run(_count_shard, [(index, shards, sent) for index in range(shards)]))


def fer(
    shards: int,
    ebn0: ArrayLike | str,
    *,
    max_weight: Weight | None = None,
    list_size: int | None = None,
    adaptive: bool = False,
    max_errors: int | None = None,
    max_frames: int | None = None,
    seed: int | None = None,
    decoder: _error_rates.Decoder | None = None,
    osd_order: int | None = None,
    rare: bool = False,
    precision: float | None = None,
    max_runs: int | None = None,
    light_weight: int | None = None,
    bounds: bool = False,
    estimate: bool = True,
    client: distributed.Client | None = None,
    service: Client | None = None,
    retries: int = 3,
    **code: Unpack[CodeArgs],
) -> ErrorRates:
    """``dmin.fer(simulate=True)`` with the same result, in up to ``shards`` tasks at a time.

    If it fails or is interrupted, the error's ``partial`` has the finished points.
    """
    _check_shards(shards)
    simulation = _error_rates.simulation(
        list_size, adaptive, max_errors, max_frames, seed, decoder, osd_order
    )
    request = _proto.new(
        pb.ErrorRateRequest,
        code=code_message(code),
        ebn0=_error_rates.points(ebn0),
        max_weight=weight_limit(max_weight),
        simulate=simulation,
        rare=_error_rates.rare(rare, precision, max_runs, light_weight),
        bounds=bounds,
        no_estimate=not estimate,
    )
    if rare:
        return _split_runs.simulate(request, shards, Runner(client, service, retries), service)
    most_frames = simulation.max_frames or _error_rates.DEFAULT_MAX_FRAMES
    most_errors = simulation.max_errors or _error_rates.DEFAULT_MAX_ERRORS
    sent = request.SerializeToString()
    # With one frame a point, this gives all but the simulation.
    request.simulate.max_frames = 0 if max_frames == 0 else 1
    # A bad request fails here. The count comes last, since it may never end.
    probe = pb.ErrorRateRequest.FromString(request.SerializeToString())
    if estimate:
        probe.no_estimate = True
        probe.ClearField("max_weight")
    with own_connection(service) as connection:
        rates = _error_rates.gather(connection, probe)
    runner = Runner(client, service, retries)

    def run(parts: list[Part]) -> list[ErrorRatePoint]:
        return runner.run(_simulate_part, [(part, sent) for part in parts])

    points: list[ErrorRatePoint] = []
    try:
        for point in rates.points:
            points.append(simulate_point(point, most_frames, most_errors, shards, run))
        if estimate:
            with own_connection(service) as connection:
                rates = _error_rates.gather(connection, request)
    except BaseException as error:
        partial = dataclasses.replace(rates, points=points, partial=True, count_partial=estimate)
        vars(error)["partial"] = partial
        raise
    return dataclasses.replace(rates, points=[*map(with_simulation, rates.points, points)])


def write_parts(
    directory: str | os.PathLike[str],
    shards: int,
    *,
    of: Literal["codeword", "input", "message"] = "codeword",
    client: distributed.Client | None = None,
    service: Client | None = None,
    retries: int = 3,
    **search: Unpack[SearchArgs],
) -> dict[str, Any]:
    """Lists the words into a packed file for each shard, and returns the manifest.

    ``directory`` must be the same for all workers. A part appears only when it is whole, and
    ``manifest.json`` only when all are. The same call goes on after a failure, and makes the parts
    that are missing or damaged. The directory keeps its ``route``, so that need not be given again.
    """
    folder = Path(directory).absolute()
    request = pb.EnumerateRequest(search=_unsharded(search, shards))
    _proto.choose(request, "view", of, default="codeword")
    if not request.search.route and not request.search.order:
        request.search.route = _parts.pinned_route(folder) or ""
    # A bad request fails here, and not in every task.
    with own_connection(service) as connection:
        probe = pb.EnumerateRequest(search=request.search, view=request.view, limit=0)
        probe.search.ClearField("route")
        with Words(connection, probe) as words:
            word_length = words.word_length
    listing = _Listing(request.SerializeToString(), shards, folder, (word_length + 7) // 8)
    runner = Runner(client, service, retries)
    ((route, weight),) = runner.run(_find_route, [(listing,)])
    if not request.search.HasField("max_weight"):
        listing = dataclasses.replace(listing, distance=weight)
    head = {"version": _parts.VERSION, "request": _digest(request), "shards": shards, "of": of}
    head |= {"order": None if request.search.route else request.search.order or 1, "route": route}
    is_from_release_1 = _parts.claim(folder, head)

    listed = _parts.listed_digests(folder)
    paths = [_parts.part_path(folder, index) for index in range(shards)]
    tasks = [
        (listing, index, route, listed.get(path.name), is_from_release_1)
        for index, path in enumerate(paths)
    ]
    parts = runner.run(_write_shard, tasks)
    manifest = head | {"format": "packed", "word_length": word_length, "parts": parts}
    manifest["words"] = sum(part["words"] for part in parts)
    _parts.finish(folder, manifest)
    return manifest


@dataclass(frozen=True)
class _Listing:
    """What each task of a listing is sent."""

    request: bytes
    shards: int
    folder: Path
    word_bytes: int
    # Once one task has proven it, the others list up to it, which gives the same words.
    distance: int | None = None

    def shard(self, index: int) -> pb.EnumerateRequest:
        request = pb.EnumerateRequest.FromString(self.request)
        if self.distance is not None:
            request.search.max_weight = self.distance
        request.search.shard.index = index
        request.search.shard.count = self.shards
        return request


def _digest(request: pb.EnumerateRequest) -> str:
    """Identifies the words, whatever their order. It is the same as in release 1."""
    words = pb.EnumerateRequest(search=request.search, view=request.view)
    words.search.ClearField("timeout_seconds")
    words.search.ClearField("order")
    words.search.ClearField("route")
    code = words.search.dual_of if words.search.HasField("dual_of") else words.search.code
    code.ClearField("name")
    return hashlib.sha256(words.SerializeToString(deterministic=True)).hexdigest()


def _unsharded(search: SearchArgs, shards: int) -> pb.Search:
    if search.get("shard") is not None:
        raise invalid("shard", "is set for each task; give the number of shards only")
    if search.get("by_coset"):
        raise invalid("by_coset", "splits a whole count, so it takes no shards")
    _check_shards(shards)
    return search_message(search)


def _check_shards(shards: int) -> None:
    if not 1 <= shards <= _MAX_SHARDS:
        raise invalid("shards", f"must be from 1 to {_MAX_SHARDS}, and is {shards}")


def _prove_distance(connection: Connection, request: bytes) -> int:
    search = pb.Search.FromString(request)
    search.distance_only = True
    # The distance is the same on every engine, and the default one proves it soonest.
    search.ClearField("engine")
    search.ClearField("route")
    distance = count_search(connection, search).d_min
    assert distance is not None
    return distance


def _count_shard(connection: Connection, index: int, shards: int, request: bytes) -> Counts:
    search = pb.Search.FromString(request)
    search.shard.index = index
    search.shard.count = shards
    return count_search(connection, search)


def _simulate_part(connection: Connection, part: Part, sent: bytes) -> ErrorRatePoint:
    whole = pb.ErrorRateRequest.FromString(sent)
    request = pb.ErrorRateRequest(
        code=whole.code, ebn0=[part.ebn0], simulate=whole.simulate, no_estimate=True
    )
    request.simulate.first_frame = part.first_frame
    request.simulate.max_frames = part.max_frames
    request.simulate.max_errors = part.max_errors
    (point,) = _error_rates.gather(connection, request).points
    # A server that knows nothing of first frames would simulate the same ones in every part.
    if point.ml_errors is None:
        raise DminError("the server is too old to split a simulation")
    return point


def _find_route(connection: Connection, listing: _Listing) -> tuple[str | None, int | None]:
    """The route and the weight of all shards. A server of release 1 names no route."""
    request = listing.shard(0)
    request.limit = 0
    with Words(connection, request) as words:
        words.bits()
        return words.route, words.max_weight


def _write_shard(
    connection: Connection,
    listing: _Listing,
    index: int,
    route: str | None,
    listed: str | None,
    keeps_unknown: bool,
) -> dict[str, Any]:
    """Writes a part, unless it is there with the digest that it was written with.

    ``listed`` is its digest in an earlier manifest. ``keeps_unknown`` keeps a part without any.
    """
    path = _parts.part_path(listing.folder, index)
    if path.exists():
        found = _parts.survey(path, listing.word_bytes)
        expected = _parts.recorded_digest(path) or listed
        if found["sha256"] == expected or (expected is None and keeps_unknown):
            return found

    def chunks(words: Words) -> Iterator[memoryview]:
        yield from (batch.packed.data for batch in words)
        if len({words.route, route} - {None}) > 1:
            raise DminError(f"shard {index} took the route {words.route}, and not {route}")

    with Words(connection, listing.shard(index)) as words:
        _parts.write_part(path, chunks(words))
    return _parts.survey(path, listing.word_bytes)
