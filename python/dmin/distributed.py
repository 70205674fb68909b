"""Shards as Dask tasks. A shard is a pure function of the request, so running it twice is safe.

Install ``polar-dmin[dask]``, and pass a ``distributed.Client`` or have one open.
"""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar, Unpack

import numpy as np

from . import _proto
from ._client import Client, count_search
from ._code import SearchArgs, search_message
from ._errors import DminError, invalid
from ._results import Bytes, Counts
from ._shards import merge
from ._words import Words

if TYPE_CHECKING:
    import distributed

__all__ = ["count", "merge", "read_parts", "write_parts"]

_MANIFEST_VERSION = 1
_Result = TypeVar("_Result")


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
    """
    request = _unsharded(search, shards).SerializeToString()
    return merge(_run(_count_shard, request, shards, client, service, retries))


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
    ``manifest.json`` only when all are. The same call goes on after a failure, with the parts left.
    """
    folder = Path(directory).absolute()
    request = _proto.new("EnumerateRequest", search=_unsharded(search, shards))
    _proto.choose(request, "view", of, default="codeword")
    # A bad request fails here, and not in every task.
    with _own(service) as own:
        probe = _proto.new("EnumerateRequest", search=request.search, view=request.view, limit=0)
        with Words(own._connection, probe) as words:
            word_length = words.word_length
    untimed = _proto.new("EnumerateRequest", search=request.search, view=request.view)
    untimed.search.ClearField("timeout_seconds")
    digest = hashlib.sha256(untimed.SerializeToString(deterministic=True)).hexdigest()
    head = {"version": _MANIFEST_VERSION, "request": digest, "shards": shards, "of": of}
    _claim(folder, head)
    payload = (request.SerializeToString(), folder, (word_length + 7) // 8)
    parts = _run(_write_shard, payload, shards, client, service, retries)
    manifest = head | {"format": "packed", "word_length": word_length, "parts": parts}
    manifest["words"] = sum(part["words"] for part in parts)
    _publish(folder / "manifest.json", [json.dumps(manifest, indent=1).encode()])
    for leftover in folder.glob("*.partial"):
        leftover.unlink(missing_ok=True)
    return manifest


def read_parts(directory: str | os.PathLike[str], rows: int = 1 << 16) -> Iterator[Bytes]:
    """The packed words of a finished listing, ``rows`` at a time. Each part is verified first."""
    folder = Path(directory)
    if not (folder / "manifest.json").exists():
        raise invalid("directory", f"{folder} has no manifest.json, so its listing is unfinished")
    manifest = json.loads((folder / "manifest.json").read_text())
    if manifest["version"] != _MANIFEST_VERSION:
        raise invalid("directory", f"has version {manifest['version']}, not {_MANIFEST_VERSION}")
    width = (manifest["word_length"] + 7) // 8
    for part in manifest["parts"]:
        if _survey(folder / part["file"], width) != part:
            raise DminError(f"{folder / part['file']} is not the file that the manifest describes")
        with open(folder / part["file"], "rb") as file:
            while data := file.read(rows * width):
                yield np.frombuffer(data, np.uint8).reshape(-1, width)


def _unsharded(search: SearchArgs, shards: int) -> _proto.Message:
    if search.get("shard") is not None:
        raise invalid("shard", "is set for each task; give the number of shards only")
    if not 1 <= shards <= 1_000_000:
        raise invalid("shards", f"must be from 1 to 1000000, and is {shards}")
    return search_message(search)


def _own(service: Client | None) -> Client:
    """A client that the caller may close."""
    own = Client(threads=1)
    if service:
        own._connection.settings = service._connection.settings
    return own


def _run(
    task: Callable[[int, int, Any, Client | None], _Result],
    payload: object,
    shards: int,
    client: distributed.Client | None,
    service: Client | None,
    retries: int,
) -> list[_Result]:
    import distributed

    dask = client or distributed.get_client()
    futures = [
        dask.submit(task, index, shards, payload, service, retries=retries, pure=False)
        for index in range(shards)
    ]
    try:
        results: list[_Result] = dask.gather(futures)
        return results
    finally:
        dask.cancel(futures)


def _count_shard(index: int, shards: int, request: bytes, service: Client | None) -> Counts:
    search = _proto.kind("Search").FromString(request)
    search.shard.index, search.shard.count = index, shards
    with _own(service) as own:
        return count_search(own._connection, search)


def _write_shard(
    index: int, shards: int, payload: tuple[bytes, Path, int], service: Client | None
) -> dict[str, Any]:
    serialized, folder, width = payload
    path = folder / f"part-{index:06}.bin"
    if not path.exists():
        request = _proto.kind("EnumerateRequest").FromString(serialized)
        request.search.shard.index, request.search.shard.count = index, shards
        with _own(service) as own, Words(own._connection, request) as words:
            _publish(path, (batch.packed.data for batch in words))
    return _survey(path, width)


def _survey(path: Path, width: int) -> dict[str, Any]:
    with open(path, "rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        return {"file": path.name, "words": file.tell() // width, "sha256": digest}


def _publish(path: Path, chunks: Iterable[bytes | memoryview]) -> None:
    """Each attempt writes a file of its own, so two at once cannot mix their bytes."""
    partial = path.with_name(f"{path.name}.{uuid.uuid4().hex}.partial")
    try:
        with open(partial, "xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _claim(folder: Path, head: dict[str, Any]) -> None:
    """Ties a directory to one request, so that parts of two can never meet in it."""
    folder.mkdir(parents=True, exist_ok=True)
    claim = folder / "request.json"
    if claim.exists():
        if json.loads(claim.read_text()) != head:
            raise invalid("directory", f"{folder} holds the listing of another request")
    elif any(not entry.name.startswith(claim.name) for entry in folder.iterdir()):
        raise invalid("directory", f"{folder} is not empty")
    else:
        _publish(claim, [json.dumps(head).encode()])
