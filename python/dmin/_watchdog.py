"""Cancels a call whose server is silent past the caller's timeout.

A gRPC deadline would not do: it would also cut off what a slow reader has yet to take, and the
lines of a batch each have a timeout of their own. One thread watches all calls, since starting one
for each wait would take longer than a small count.
"""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

# Past the timeout, a server gets this long for each message, since it ends the call itself with
# what it has.
GRACE = 1.0
_LOOK_INTERVAL = 0.1


@dataclass(eq=False)
class Watch:
    call: Any
    until: float
    has_fired: bool = False


class _Watchdog:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.watches: set[Watch] = set()
        self.is_running = False

    def add(self, watch: Watch) -> None:
        with self.lock:
            self.watches.add(watch)
            if not self.is_running:
                threading.Thread(target=self._run, name="dmin-watchdog", daemon=True).start()
                self.is_running = True

    def remove(self, watch: Watch) -> None:
        with self.lock:
            self.watches.discard(watch)

    def _run(self) -> None:
        while True:
            time.sleep(_LOOK_INTERVAL)
            with self.lock:
                for watch in self.watches:
                    if time.monotonic() > watch.until:
                        watch.has_fired = True
                        watch.call.cancel()
                if not self.watches:
                    self.is_running = False
                    return


_watchdog = _Watchdog()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_watchdog.reset)


@contextlib.contextmanager
def watching(call: Any, deadline: float | None) -> Iterator[Watch]:
    """Watches one wait for ``call``. The deadline is on the monotonic clock."""
    if deadline is None:
        yield Watch(call, float("inf"))
        return
    watch = Watch(call, max(deadline, time.monotonic()) + GRACE)
    _watchdog.add(watch)
    try:
        yield watch
    finally:
        _watchdog.remove(watch)
