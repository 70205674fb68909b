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

from _dmin import native
from _dmin.native import Connection, Message

from . import _count, _error_rates, _parts, _split_runs
from ._client import Client
from ._code import CodeArgs, SearchArgs, Weight, weight_limit
from ._error_rates import Request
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

    Each task counts in its worker on one thread, or calls ``service``. Files are read here.
    Without ``max_weight``, one task first proves the minimum distance for all of them.
    """
    runner = Runner(client, service, retries)
    request = _unsharded(search, shards)
    if request["max_weight"] is None:
        (request["max_weight"],) = runner.run(_prove_distance, [(request,)])
    tasks = [(_of_shard(request, index, shards),) for index in range(shards)]
    return merge(runner.run(_count_search, tasks))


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
    limits = dict(list_size=list_size, max_errors=max_errors, max_frames=max_frames, seed=seed)
    decoding = dict(adaptive=adaptive, decoder=decoder, osd_order=osd_order)
    runs = dict(precision=precision, max_runs=max_runs, light_weight=light_weight)
    whole: Request = dict(
        code=native.code(code),
        ebn0=_error_rates.points(ebn0),
        max_weight=weight_limit(max_weight),
        simulate=_error_rates.only_with("simulate", True, **limits, **decoding),
        rare=_error_rates.only_with("rare", rare, **runs),
        bounds=bounds,
        no_estimate=not estimate,
    )
    # A value of the wrong type fails here.
    native.encode("ErrorRateRequest", whole)
    if rare:
        return _split_runs.simulate(whole, shards, Runner(client, service, retries), service)
    most_frames = int(max_frames or _error_rates.DEFAULT_MAX_FRAMES)
    most_errors = int(max_errors or _error_rates.DEFAULT_MAX_ERRORS)
    # With one frame a point, this gives all but the simulation.
    request = whole | {"simulate": whole["simulate"] | {"max_frames": int(max_frames != 0)}}
    # A bad request fails here. The count comes last, since it may never end.
    probe = request | {"no_estimate": True, "max_weight": None} if estimate else request
    with own_connection(service) as connection:
        rates = _error_rates.gather(connection, probe)
    runner = Runner(client, service, retries)

    def run(parts: list[Part]) -> list[ErrorRatePoint]:
        return runner.run(_simulate_part, [(part, whole) for part in parts])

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
    request = _unsharded(search, shards)
    if not request["route"] and not request["order"]:
        request["route"] = _parts.pinned_route(folder) or ""
    # A bad request fails here, and not in every task.
    probe = dict(search=request | {"route": None}, view=of, limit=0)
    with own_connection(service) as connection, Words(connection, probe) as words:
        word_length = words.word_length
    listing = _Listing(request, of, shards, folder, (word_length + 7) // 8)
    runner = Runner(client, service, retries)
    ((route, weight),) = runner.run(_find_route, [(listing,)])
    digest = _digest(request, of)
    head = {"version": _parts.VERSION, "request": digest, "shards": shards, "of": of}
    head |= {"order": None if request["route"] else request["order"] or 1, "route": route}
    # One task has proven the distance. The others list up to it, which gives the same words.
    if request["max_weight"] is None:
        listing = dataclasses.replace(listing, search=request | {"max_weight": weight})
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

    search: Message
    view: str
    shards: int
    folder: Path
    word_bytes: int

    def shard(self, index: int) -> dict[str, Any]:
        return dict(search=_of_shard(self.search, index, self.shards), view=self.view)


def _of_shard(search: Message, index: int, count: int) -> Message:
    return search | {"shard": {"index": index, "count": count}}


def _digest(search: Message, view: str) -> str:
    """Identifies the words, whatever their order. It is the same as in release 1."""
    field = "dual_of" if search["dual_of"] else "code"
    bare = search | dict.fromkeys(["timeout_seconds", "order", "route"])
    bare[field] = vars(search[field]) | {"name": None}
    request = native.encode("EnumerateRequest", dict(search=bare, view=view))
    return hashlib.sha256(request).hexdigest()


def _unsharded(search: SearchArgs, shards: int) -> Message:
    """The ``Search`` message, as a dict."""
    if search.get("shard") is not None:
        raise invalid("shard", "is set for each task; give the number of shards only")
    _check_shards(shards)
    request = vars(native.search(search))
    for name in ("by_coset", "better_than"):
        if request[name]:
            raise invalid(name, "is for a whole count, so it takes no shards")
    return request


def _check_shards(shards: int) -> None:
    if not 1 <= shards <= _MAX_SHARDS:
        raise invalid("shards", f"must be from 1 to {_MAX_SHARDS}, and is {shards}")


def _count_search(connection: Connection, search: Message) -> Counts:
    return _count.follow(connection.replies("WatchCount", dict(search=search)))


def _prove_distance(connection: Connection, search: Message) -> int | None:
    # The distance is the same on every engine, and the default one proves it soonest.
    proof = search | {"distance_only": True, "engine": None, "route": None}
    return _count_search(connection, proof).d_min


def _simulate_part(connection: Connection, part: Part, whole: Request) -> ErrorRatePoint:
    frames = dict(first_frame=part.first_frame, max_frames=part.max_frames)
    simulation = whole["simulate"] | frames | {"max_errors": part.max_errors}
    request = dict(code=whole["code"], ebn0=[part.ebn0], simulate=simulation, no_estimate=True)
    (point,) = _error_rates.gather(connection, request).points
    # A server that knows nothing of first frames would simulate the same ones in every part.
    if point.ml_errors is None:
        raise DminError("the server is too old to split a simulation")
    return point


def _find_route(connection: Connection, listing: _Listing) -> tuple[str | None, int | None]:
    """The route and the weight of all shards. A server of release 1 names no route."""
    with Words(connection, listing.shard(0) | {"limit": 0}) as words:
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
