"""Many counts on one stream. They are read on another thread, so they may wait for answers."""

from __future__ import annotations

import queue
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from _dmin import native

from . import _replies
from ._errors import DminError
from ._results import Counts


@dataclass
class _End:
    """The searches have run out, or their iterator has raised."""

    error: BaseException | None = None


# For each search, its timeout if it was sent, and otherwise why it was not.
_Slots = queue.SimpleQueue[float | None | DminError | _End]
_Searches = Iterable[Mapping[str, Any]]


def _read(searches: _Searches, lines: native.Lines, slots: _Slots, gone: threading.Event) -> None:
    end = _End()
    try:
        for search in searches:
            try:
                slots.put(lines.send(dict(search)))
            except DminError as error:
                error.name = search.get("name")
                slots.put(error)
            if gone.is_set():
                break
    except BaseException as error:
        end.error = error
    lines.close()
    slots.put(end)


def count_each(connection: native.Connection, searches: _Searches) -> Iterator[Counts | DminError]:
    lines, answers = connection.batch()
    slots = _Slots()
    gone = threading.Event()
    threading.Thread(target=_read, args=[searches, lines, slots, gone], daemon=True).start()
    try:
        with closing(answers):
            while not isinstance(slot := slots.get(), _End):
                yield _result(slot if isinstance(slot, DminError) else answers.next(slot))
    finally:
        gone.set()
    if slot.error:
        raise slot.error


def _result(answer: Counts | DminError | native.Message) -> Counts | DminError:
    if isinstance(answer, Counts):
        _replies.announce(answer.code)
    return answer if isinstance(answer, Counts | DminError) else _replies.count_result(answer)
