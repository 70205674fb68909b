"""The messages of ``dmin.v1``, built on first use from the binary's own descriptors.

So no generated code can fall out of step with the binary, or with protobuf's version. Only their
types are generated, in ``_messages.pyi``.
"""

import functools
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from . import _binary


@functools.cache
def _pool() -> Any:
    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(_binary.descriptors()).file:
        pool.Add(file)
    return pool


def __getattr__(name: str) -> Any:
    if not name[0].isupper():
        raise AttributeError(name)
    kind = message_factory.GetMessageClass(_pool().FindMessageTypeByName(f"dmin.v1.{name}"))
    globals()[name] = kind
    return kind
