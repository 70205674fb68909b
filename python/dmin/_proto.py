"""Puts a caller's values into messages, and names the argument that does not fit."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from google.protobuf.message import Message

from ._errors import invalid

_Fields = ParamSpec("_Fields")
_Message = TypeVar("_Message", bound=Message)
_UNFIT = (TypeError, ValueError, OverflowError)


def assign(message: Message, field: str, value: object) -> None:
    """Sets a scalar field, unless the value is None."""
    if value is None:
        return
    try:
        setattr(message, field, value)
    except _UNFIT as error:
        raise invalid(field, f"cannot be {value!r}: {error}") from None


def new(
    kind: Callable[_Fields, _Message], /, *args: _Fields.args, **fields: _Fields.kwargs
) -> _Message:
    """``kind(**fields)``, where None leaves a field unset."""
    try:
        return kind(*args, **fields)
    except _UNFIT:
        untyped: Any = kind
        for field, value in fields.items():
            try:
                untyped(**{field: value})
            except _UNFIT as error:
                raise invalid(field, f"cannot be {value!r}: {error}") from None
        raise


def choose(message: Message, field: str, name: object, default: str | None = None) -> None:
    """Sets an enum field by the name that the command line uses. ``default`` names value 0."""
    numbers = _enum_numbers(message.DESCRIPTOR.fields_by_name[field].enum_type, default)
    number = numbers.get(str(name).lower().replace("_", "-"))
    if number is None:
        raise invalid(field, f"{name!r} is none of {', '.join(numbers)}")
    setattr(message, field, number)


@functools.cache
def _enum_numbers(enum: Any, default: str | None) -> dict[str, int]:
    zero, *others = enum.values
    prefix = zero.name.removesuffix("UNSPECIFIED")
    named = {v.name.removeprefix(prefix).lower().replace("_", "-"): v.number for v in others}
    return ({default: 0} if default else {}) | named
