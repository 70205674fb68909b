"""Many counts on one stream, which goes on after its last answer when the connection breaks."""

from __future__ import annotations

import queue
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from . import _messages as pb
from . import _replies
from ._call import Call, error_for
from ._code import search_message
from ._connection import Connection
from ._errors import DminError, UnavailableError
from ._results import Counts
from ._waiting import Waiting

# Searches are read ahead of their answers only so far, since each is kept until it has one.
_MOST_LINES = 4096
_MOST_BYTES = 32 << 20


@dataclass
class _End:
    """The searches have run out, or their iterator has raised."""

    error: BaseException | None = None


class _Lines:
    """The searches as requests. They are read on another thread, so they may wait for answers."""

    def __init__(self, searches: Iterable[Mapping[str, Any]]) -> None:
        # For each search, its timeout if it is to be sent, and otherwise why it is not.
        self.slots: queue.SimpleQueue[float | DminError | _End] = queue.SimpleQueue()
        self._changed = threading.Condition()
        self._unanswered: deque[pb.BatchRequest] = deque()
        self._bytes = 0
        # The requests that the current call has yet to take. None ends it.
        self._unsent: queue.SimpleQueue[pb.BatchRequest | None] = queue.SimpleQueue()
        self._has_ended = False
        threading.Thread(target=self._read, args=[searches], daemon=True).start()

    def _read(self, searches: Iterable[Mapping[str, Any]]) -> None:
        end = _End()
        try:
            for search in searches:
                self._add(search)
                if self._has_ended:
                    break
        except BaseException as error:
            end.error = error
        self.close()
        self.slots.put(end)

    def _add(self, search: Mapping[str, Any]) -> None:
        try:
            request = pb.BatchRequest(search=search_message(search))
        except DminError as error:
            error.name = search.get("name")
            self.slots.put(error)
            return
        with self._changed:
            self._unanswered.append(request)
            self._bytes += request.ByteSize()
            self._unsent.put(request)
            self.slots.put(request.search.timeout_seconds)
            self._changed.wait_for(lambda: self._has_ended or self._has_room())

    def _has_room(self) -> bool:
        return len(self._unanswered) < _MOST_LINES and self._bytes < _MOST_BYTES

    def for_new_call(self) -> Iterator[pb.BatchRequest]:
        """The requests without an answer, and then those that are yet to be read."""
        with self._changed:
            self._unsent.put(None)
            self._unsent = queue.SimpleQueue()
            for request in self._unanswered:
                self._unsent.put(request)
            if self._has_ended:
                self._unsent.put(None)
            return iter(self._unsent.get, None)

    def note_answer(self) -> None:
        with self._changed:
            self._bytes -= self._unanswered.popleft().ByteSize()
            self._changed.notify()

    def close(self) -> None:
        """No further search is read."""
        with self._changed:
            self._has_ended = True
            self._unsent.put(None)
            self._changed.notify()


class _Answers:
    """The replies to the lines, from as many calls as that takes."""

    def __init__(self, connection: Connection, lines: _Lines) -> None:
        self._connection = connection
        self._lines = lines
        self._call: Call[pb.BatchResponse] | None = None

    def next(self, timeout: float) -> pb.BatchResponse:
        if self._call is None:
            # Starting a private server is no part of the timeout.
            self._connection.open()
        waiting = Waiting(self._connection.settings.retry_for, timeout)
        while True:
            try:
                return self._try_next(waiting)
            except UnavailableError as error:
                self.close()
                waiting.before_retry(error)

    def _try_next(self, waiting: Waiting) -> pb.BatchResponse:
        if self._call is None:
            self._call = self._connection.call(pb.BatchResponse, self._lines.for_new_call())
            self._call.deadline = waiting.deadline
            self._call.wait_until_open()
        waiting.note_server()
        self._call.deadline = waiting.deadline
        reply = next(self._call, None)
        if reply is None:
            raise UnavailableError("the connection broke before the last answer")
        self._lines.note_answer()
        return reply

    def close(self) -> None:
        if self._call:
            self._call.grpc.cancel()
        self._call = None


def count_each(
    connection: Connection, searches: Iterable[Mapping[str, Any]]
) -> Iterator[Counts | DminError]:
    with closing(_Lines(searches)) as lines, closing(_Answers(connection, lines)) as answers:
        while not isinstance(slot := lines.slots.get(), _End):
            yield slot if isinstance(slot, DminError) else _answer(answers.next(slot))
    if slot.error:
        raise slot.error


def _answer(reply: pb.BatchResponse) -> Counts | DminError:
    if reply.HasField("result"):
        return _replies.count_result(reply.result)
    failure = reply.failure
    message = f"{failure.field}: {failure.cause}" if failure.field else failure.cause
    error = error_for(failure.status, message, failure.field or None)
    error.name = failure.name or None
    return error
