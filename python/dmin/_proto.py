"""The messages of ``dmin.v1``, built from the binary's own descriptors.

So there is no generated code to fall out of step with the binary, or with protobuf's version.
"""

from __future__ import annotations

import functools
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from . import _binary
from ._errors import invalid

Message = Any


@functools.cache
def _pool() -> Any:
    pool: Any = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(
        _binary.internal("descriptors").stdout
    ).file:
        pool.Add(file)
    return pool


@functools.cache
def kind(name: str) -> Any:
    return message_factory.GetMessageClass(_pool().FindMessageTypeByName(f"dmin.v1.{name}"))


def assign(message: Message, field: str, value: object) -> None:
    """Sets a scalar field, unless the value is None."""
    if value is None:
        return
    try:
        setattr(message, field, value)
    except (TypeError, ValueError, OverflowError) as error:
        raise invalid(field, f"cannot be {value!r}: {error}") from None


def new(name: str, /, **fields: object) -> Message:
    message = kind(name)()
    for field, value in fields.items():
        if hasattr(value, "DESCRIPTOR"):
            getattr(message, field).CopyFrom(value)
        else:
            assign(message, field, value)
    return message


def choose(message: Message, field: str, name: object, default: str | None = None) -> None:
    """Sets an enum field by the name that the command line uses. ``default`` names value 0."""
    zero, *others = message.DESCRIPTOR.fields_by_name[field].enum_type.values
    prefix = zero.name.removesuffix("UNSPECIFIED")
    numbers = {default: 0} if default else {}
    numbers |= {v.name.removeprefix(prefix).lower().replace("_", "-"): v.number for v in others}
    number = numbers.get(str(name).lower().replace("_", "-"))
    if number is None:
        raise invalid(field, f"{name!r} is none of {', '.join(numbers)}")
    setattr(message, field, number)


def optional(message: Message, field: str) -> Any:
    return getattr(message, field) if message.HasField(field) else None
