"""How long a call waits for a server that is away or full."""

from __future__ import annotations

import logging
import random
import time

from google.protobuf.message import Message

from ._call import BusyError
from ._errors import DeadlineError, UnavailableError

# How long to try a server that has not answered yet. A wrong address should not take a minute.
_FIRST_PATIENCE = 2.0
# The pauses between tries double from the first to the last.
_FIRST_PAUSE = 0.05
_LAST_PAUSE = 5.0

_log = logging.getLogger("dmin")


class Waiting:
    """How long a call goes on trying a server that is away or full."""

    def __init__(self, retry_for: float, timeout: float) -> None:
        # A timeout that is no positive number is none, or is left for the server to refuse.
        self.deadline = time.monotonic() + timeout if timeout > 0 else None
        self._started = time.monotonic()
        self._retry_for = retry_for
        self._has_answered = False
        self._has_said = False
        self._failing_since: float | None = None
        self._pause = _FIRST_PAUSE

    def note_server(self) -> None:
        """A server has taken the call, so its address is right."""
        self._has_answered = True

    def note(self, number: int, reply: Message) -> None:
        """Takes note of a try's message with this number, from 0."""
        self.note_server()
        # A server that fails just after its first message is still failing.
        if number > 0:
            self._failing_since = None
            self._pause = _FIRST_PAUSE
        if hasattr(reply, "progress") and reply.progress.waiting:
            self._say("other requests hold the memory that this one needs")

    def before_retry(self, error: UnavailableError) -> None:
        """Sleeps until the next try, or raises if there is to be none."""
        now = time.monotonic()
        self._has_answered |= isinstance(error, BusyError)
        self._failing_since = self._failing_since or (now if self._has_answered else self._started)
        patience = self._retry_for if self._has_answered else min(self._retry_for, _FIRST_PATIENCE)
        if now - self._failing_since >= patience:
            raise UnavailableError(str(error)) from None
        if isinstance(error, BusyError):
            self._say(str(error))
        pause = self._pause * random.uniform(0.5, 1)
        self._pause = min(2 * self._pause, _LAST_PAUSE)
        if self.deadline is not None and self.deadline <= now + pause:
            time.sleep(max(self.deadline - now, 0))
            raise DeadlineError(f"time ran out: {error}") from None
        time.sleep(pause)

    def _say(self, reason: str) -> None:
        if not self._has_said:
            _log.warning("dmin is waiting its turn: %s", reason)
        self._has_said = True
