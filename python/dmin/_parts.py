"""A directory with a part file for each shard of a listing."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import DminError, invalid
from ._results import Bytes

# Version 1 names no order and no route, and keeps no digest of a part before the manifest.
VERSION = 2

Head = dict[str, Any]


def read_parts(directory: str | os.PathLike[str], rows: int = 1 << 16) -> Iterator[Bytes]:
    """The packed words of a finished listing, ``rows`` at a time. Each part is verified first."""
    folder = Path(directory)
    if not (folder / "manifest.json").exists():
        raise invalid("directory", f"{folder} has no manifest.json, so its listing is unfinished")
    manifest = _read_json(folder / "manifest.json")
    width = (manifest["word_length"] + 7) // 8
    for part in manifest["parts"]:
        if survey(folder / part["file"], width) != part:
            raise DminError(f"{folder / part['file']} is not the file that the manifest describes")
        with open(folder / part["file"], "rb") as file:
            while data := file.read(rows * width):
                yield np.frombuffer(data, np.uint8).reshape(-1, width)


def _read_json(path: Path) -> Head:
    try:
        stored: Head = json.loads(path.read_text())
        version = stored["version"]
    except (ValueError, LookupError, TypeError):
        raise invalid("directory", f"{path} is damaged") from None
    if version not in range(1, VERSION + 1):
        raise invalid("directory", f"has version {version}, and this release reads up to {VERSION}")
    return stored


def pinned_route(folder: Path) -> str | None:
    """The route of a directory that was begun with one, in place of an order."""
    path = folder / "request.json"
    stored = _read_json(path) if path.exists() else {}
    return None if stored.get("order", 1) else str(stored["route"])


def claim(folder: Path, head: Head) -> bool:
    """Ties a directory to one request and one route, so that parts of two can never meet in it.

    Says whether release 1 began it, which left its parts without digests.
    """
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "request.json"
    if not path.exists():
        if any(not entry.name.startswith(path.name) for entry in folder.iterdir()):
            raise invalid("directory", f"{folder} is not empty")
        _publish(path, [json.dumps(head).encode()])
        return False
    stored = _read_json(path)
    if any(stored.get(key) != head[key] for key in ("request", "shards", "of")):
        raise invalid("directory", f"{folder} holds the listing of another request")
    # A pinned route has no order, and fits whatever names the same route.
    is_pinned_alike = head["order"] is None and stored.get("route")
    if stored.get("order", 1) != head["order"] and not is_pinned_alike:
        order = stored.get("order", 1)
        begun = f"in order {order}" if order else f"with route={stored['route']!r}"
        raise invalid("order" if head["order"] else "route", f"{folder} was begun {begun}")
    if len({stored.get("route"), head["route"]} - {None}) > 1:
        raise invalid("directory", f"{folder} holds parts of the route {stored['route']}")
    return bool(stored["version"] == 1)


def part_path(folder: Path, index: int) -> Path:
    return folder / f"part-{index:06}.bin"


def _digest_path(part: Path) -> Path:
    return part.with_suffix(".sha256")


def listed_digests(folder: Path) -> dict[str, str]:
    """The digest of each part by its name, if the directory has a manifest already."""
    if not (folder / "manifest.json").exists():
        return {}
    return {part["file"]: part["sha256"] for part in _read_json(folder / "manifest.json")["parts"]}


def recorded_digest(part: Path) -> str | None:
    """The digest that a part had when it was written."""
    path = _digest_path(part)
    return path.read_text(errors="replace") if path.exists() else None


def write_part(part: Path, chunks: Iterable[bytes | memoryview]) -> None:
    """Its digest is recorded before it appears."""

    def recording() -> Iterator[bytes | memoryview]:
        digest = hashlib.sha256()
        for chunk in chunks:
            digest.update(chunk)
            yield chunk
        _publish(_digest_path(part), [digest.hexdigest().encode()])

    _publish(part, recording())


def finish(folder: Path, manifest: Head) -> None:
    """Writes the manifest, which takes the place of the parts' own digests."""
    _publish(folder / "manifest.json", [json.dumps(manifest, indent=1).encode()])
    for leftover in [*folder.glob("*.partial"), *folder.glob("part-*.sha256")]:
        leftover.unlink(missing_ok=True)


def survey(path: Path, width: int) -> dict[str, Any]:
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
