"""A client's settings and its connection. Stored pickles name both classes."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from _dmin import native

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Settings:
    url: str | None
    threads: int | None
    token_file: File | None
    tls_ca: File | None
    tls_cert: File | None
    tls_key: File | None
    retry_for: float


class Connection(native.Connection):
    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def __reduce__(self) -> tuple[Any, ...]:
        return Connection, (self.settings,)
