"""The command line's parser, so that a string or a file is read here in the very same way.

It is a process that stays, since starting one takes a hundred times as long as a small count. It
exits when its standard input closes, so it ends with this process however that ends.
"""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import threading
import weakref
from typing import Any

from . import _binary
from . import _messages as pb
from ._errors import DminError, invalid, warn

# A file here may be the process's own standard input, which must then have ended.
_DEVICES = ("@/dev/", "@/proc/")


class _Process:
    def __init__(self) -> None:
        # In a session of its own, Ctrl-C stops the caller's request and not the parser.
        self.process = subprocess.Popen(
            [_binary.path(), "internal", "parse"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self.stop = weakref.finalize(self, _binary.stop, self.process, os.getpid())

    def ask(self, question: bytes, is_last: bool) -> bytes:
        assert self.process.stdin and self.process.stdout
        with contextlib.suppress(BrokenPipeError):
            self.process.stdin.write(question)
            self.process.stdin.flush()
        if is_last:
            self.process.stdin.close()
        if answer := self.process.stdout.readline():
            return answer
        raise DminError(f"{_binary.path()} ended while it read a code")


class _Parser:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        # A thread takes one while it asks, so that a long file holds up no other.
        self.idle: list[_Process] = []

    def after_fork(self) -> None:
        self.lock = threading.Lock()
        self.idle = []

    def ask(self, question: dict[str, Any], is_last: bool = False) -> dict[str, Any]:
        line = json.dumps(question, default=lambda value: value.item()).encode() + b"\n"
        with self.lock:
            parser = self.idle.pop() if self.idle else None
        if parser is None or parser.process.poll() is not None:
            parser = _Process()
        try:
            answer: dict[str, Any] = json.loads(parser.ask(line, is_last))
        except BaseException:
            # Its answer would go to the next question.
            parser.stop()
            raise
        if not is_last:
            self.idle.append(parser)
        if "error" in answer:
            raise invalid(*answer["error"].split(": ", 1))
        return answer


_parser = _Parser()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_parser.after_fork)


def code(line: dict[str, Any]) -> pb.Code:
    """The code of a batch line. Also raises the warnings about its files."""
    texts = [value for value in line.values() if isinstance(value, str)]
    # A path without its @ gets a hint, which needs the folder too.
    has_file = any(mark in text for text in texts for mark in "@./\\")
    question = {"code": line, "folder": os.getcwd() if has_file else None}
    answer = _parser.ask(question, is_last=any(text.startswith(_DEVICES) for text in texts))
    warn(answer["warnings"])
    return pb.Code.FromString(bytes.fromhex(answer["code"]))


def points(text: str) -> list[float]:
    """The values of ``--ebn0``."""
    values: list[float] = _parser.ask({"ebn0": text})["ebn0"]
    return values
