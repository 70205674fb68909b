"""A count, followed so that what it has proven is not lost."""

from __future__ import annotations

import contextlib
import time

from . import _messages as pb
from . import _replies
from ._connection import Connection
from ._errors import DeadlineError, DminError, PartialResultError
from ._results import Counts, Partial

# In seconds. A call of one message each way is the quickest, but tells nothing until it ends. So
# it gets only as long as a stream takes to its first progress, and a stream goes on from there.
_QUICK_TRY = 0.25
# A server would refuse a timeout of zero.
_LEAST_TIMEOUT = 1e-3


class _Count:
    def __init__(self, search: pb.Search, resume_token: bytes) -> None:
        self._request = pb.WatchCountRequest(search=search, resume_token=resume_token)
        self._code: pb.CodeInfo | None = None
        self._proven = pb.Partial(no_word_below=1)

    def try_quickly(self, connection: Connection) -> pb.CountResponse | None:
        """The answer of a private server, unless the count is to go on as a stream."""
        if connection.settings.url is not None:
            return None
        search = self._request.search
        request = pb.CountRequest(search=search, resume_token=self._request.resume_token)
        has_timeout = search.HasField("timeout_seconds")
        # A timeout that is no positive number goes this way too, for the server to refuse.
        if has_timeout and not _QUICK_TRY < search.timeout_seconds < float("inf"):
            return connection.ask_private(request)

        request.search.timeout_seconds = _QUICK_TRY
        # Starting a private server is no part of the timeout.
        connection.open()
        started = time.monotonic()
        try:
            answer = connection.ask_private(request)
        except DeadlineError:
            answer = None
        if answer is not None:
            if answer.HasField("counts"):
                return answer
            self._code = answer.code
            self._note(answer.partial)
        if has_timeout:
            left = search.timeout_seconds - (time.monotonic() - started)
            search.timeout_seconds = max(left, _LEAST_TIMEOUT)
        return None

    def follow(self, connection: Connection) -> pb.CountResponse:
        replies = connection.replies(
            pb.WatchCountResponse, self._request, lambda reply: reply.HasField("result")
        )
        with contextlib.closing(replies):
            for reply in replies:
                if reply.HasField("code"):
                    self._code = reply.code
                elif reply.progress.HasField("proven"):
                    self._note(reply.progress.proven)
        return reply.result

    def _note(self, proven: pb.Partial) -> None:
        self._proven = proven
        self._request.resume_token = proven.resume_token or self._request.resume_token

    def partial(self) -> Partial | None:
        if self._code is None:
            return None
        self._proven.resume_token = self._request.resume_token
        return _replies.partial(_replies.code_info(self._code), self._proven)


def count_search(connection: Connection, search: pb.Search, resume_token: bytes = b"") -> Counts:
    count = _Count(search, resume_token)
    try:
        answer = count.try_quickly(connection) or count.follow(connection)
    except (DminError, KeyboardInterrupt) as error:
        partial = count.partial()
        if isinstance(error, DeadlineError) and partial:
            raise PartialResultError(str(error), partial) from None
        vars(error)["partial"] = partial
        raise
    result = _replies.count_result(answer)
    if isinstance(result, DminError):
        raise result
    return result
