"""A count, followed so that what it has proven is not lost."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

from _dmin import native

from . import _replies
from ._errors import DminError, with_partial
from ._results import Counts, Partial


def follow(replies: native.Replies, resume_token: bytes = b"") -> Counts:
    """The answer of ``WatchCount``."""
    known: Partial | None = None
    try:
        with closing(replies):
            for reply in replies:
                if reply.code and not known:
                    known = Partial(reply.code, 1, None, 0, {}, resume_token=resume_token)
                elif known and reply.progress and (proven := reply.progress.proven):
                    token = proven.resume_token or known.resume_token
                    known = replace(proven, code=known.code, resume_token=token)
    except (DminError, KeyboardInterrupt) as error:
        if known:
            _replies.announce(known.code)
        raise with_partial(error, known) from None
    result = _replies.count_result(reply.result)
    if isinstance(result, DminError):
        raise result
    return result
