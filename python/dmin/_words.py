"""A listing as NumPy batches."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from _dmin.native import Connection, Message

from . import _replies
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

    def __init__(self, connection: Connection, request: Message) -> None:
        self.total: int | None = None
        self.max_weight: int | None = None
        self.complete = False
        self.route: str | None = None
        self._resume_token: bytes = request.get("resume_token") or b""
        self._has_blocks = bool(request.get("encoding"))
        self._replies = connection.replies("Enumerate", request)
        header = next(self._replies).header
        self.code = _replies.announce(header.code)
        self.word_length: int = header.word_length

    @property
    def resume_token(self) -> bytes:
        """Goes on after the batches so far, and keeps the search since the last of them.

        That may be a long proof of the distance. It is empty once ``limit`` has cut a batch.
        """
        return self._resume_token

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Batch:
        for reply in self._replies:
            if summary := reply.summary:
                self.total, self.max_weight = int(summary.words), summary.max_weight
                self.complete = summary.complete
                self.route = summary.route or None
            elif reply.batch:
                self._resume_token = reply.batch.resume_token
                if reply.batch.words:
                    return self._batch(reply.batch)
        if self.total is None:
            raise DminError("the listing was closed or has failed, so it is partial")
        raise StopIteration

    def _batch(self, batch: Message) -> Batch:
        length = self.word_length
        return Batch(
            packed=np.frombuffer(batch.packed, np.uint8).reshape(-1, (length + 7) // 8),
            blocks=[
                Block(b.weight, unpack(b.base, length)[0], unpack(b"".join(b.generators), length))
                for b in batch.blocks
            ],
            word_length=length,
            subtask=_replies.subtask(batch.subtask) if batch.subtask else None,
            resume_token=batch.resume_token,
        )

    def bits(self) -> Bytes:
        """All the remaining words, a row of 0 and 1 for each."""
        if self._has_blocks:
            raise DminError("a listing of blocks has no rows of words")
        empty = np.zeros((0, self.word_length), np.uint8)
        return np.concatenate([empty, *(batch.bits() for batch in self)])

    def close(self) -> None:
        """Stops the work at once. Dropping the last reference does too."""
        self._replies.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
