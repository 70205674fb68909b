"""A listing as NumPy batches."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from . import _messages as pb
from . import _replies
from ._connection import Connection
from ._errors import DminError
from ._results import Block, Bytes, Subtask, unpack


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive words of one subtask.

    ``packed`` has a row of bytes for each word: position x is bit ``x % 8`` of byte ``x // 8``.
    It has no rows if ``blocks`` were asked for. ``resume_token`` goes on just after this batch.
    """

    packed: Bytes
    blocks: list[Block]
    word_length: int
    subtask: Subtask | None
    resume_token: bytes

    def __len__(self) -> int:
        return len(self.packed)

    def bits(self) -> Bytes:
        """A row of 0 and 1 for each word."""
        return np.unpackbits(self.packed, axis=1, count=self.word_length, bitorder="little")

    def supports(self) -> list[NDArray[np.intp]]:
        """The positions of each word's ones."""
        return [np.flatnonzero(word) for word in self.bits()]


class Words:
    """An iterator of batches, which resumes by itself when the connection breaks.

    It ends only after the last word, and raises otherwise. Then ``total`` is the number of words,
    ``max_weight`` the weight listed up to, and ``complete`` False if ``limit`` held some back.
    Only shards of one ``route`` make up the whole.
    """

    def __init__(self, connection: Connection, request: pb.EnumerateRequest) -> None:
        self.total: int | None = None
        self.max_weight: int | None = None
        self.complete = False
        self.route: str | None = None
        self._request = request
        # Holds an entry once the limit has cut a batch, after which a resume would repeat words.
        # A method of this object in its place would keep a dropped stream open.
        self._cut = cut = list[bool]()
        self._replies: Generator[pb.EnumerateResponse] = connection.replies(
            pb.EnumerateResponse, request, lambda reply: reply.HasField("summary"), lambda: not cut
        )
        header = next(self._replies).header
        self.code = _replies.code_info(header.code)
        self.word_length: int = header.word_length

    @property
    def resume_token(self) -> bytes:
        """Goes on after the batches so far, and keeps the search since the last of them.

        That may be a long proof of the distance. It is empty once ``limit`` has cut a batch.
        """
        return self._request.resume_token

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Batch:
        for reply in self._replies:
            if reply.HasField("summary"):
                summary = reply.summary
                # An earlier release takes its own route, whose words would not fit the other parts.
                pinned = self._request.search.route.split("/")
                parts = zip(pinned, summary.route.split("/"), strict=False)
                if any(part and part != taken for part, taken in parts):
                    raise DminError("the server is too old to know route")
                self.total, self.max_weight = int(summary.words), summary.max_weight
                self.complete = summary.complete
                self.route = summary.route or None
            elif reply.HasField("batch"):
                self._request.resume_token = reply.batch.resume_token
                if not reply.batch.resume_token:
                    self._cut.append(True)
                if reply.batch.words:
                    return self._batch(reply.batch)
        if self.total is None:
            raise DminError("the listing was closed or has failed, so it is partial")
        raise StopIteration

    def _batch(self, batch: pb.WordBatch) -> Batch:
        length = self.word_length
        return Batch(
            packed=np.frombuffer(batch.packed, np.uint8).reshape(-1, (length + 7) // 8),
            blocks=[
                Block(b.weight, unpack(b.base, length)[0], unpack(b"".join(b.generators), length))
                for b in batch.blocks
            ],
            word_length=length,
            subtask=_replies.subtask(batch.subtask) if batch.HasField("subtask") else None,
            resume_token=batch.resume_token,
        )

    def bits(self) -> Bytes:
        """All the remaining words, a row of 0 and 1 for each."""
        if self._request.encoding:
            raise DminError("a listing of blocks has no rows of words")
        empty = np.zeros((0, self.word_length), np.uint8)
        return np.concatenate([empty, *(batch.bits() for batch in self)])

    def close(self) -> None:
        """Stops the server's work at once. Dropping the last reference does too."""
        self._replies.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
