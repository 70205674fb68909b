"""Writes ``dmin/_messages.pyi``, the types of the messages, from the binary's descriptors.

Run it after a change to the proto. It needs mypy-protobuf, and a test checks the result.
"""

import subprocess
import sys
from pathlib import Path

from google.protobuf import descriptor_pb2
from google.protobuf.compiler import plugin_pb2

from dmin import _binary

STUB = Path(__file__).parent.parent / "dmin" / "_messages.pyi"
HEADER = "# Made by python/tools/write_stub.py. Do not edit.\n# ruff: noqa\n# fmt: off\n"


def stub() -> str:
    # One module holds all messages, so the files become one, without their comments.
    merged = descriptor_pb2.FileDescriptorProto(name="messages.proto", syntax="proto3")
    for file in descriptor_pb2.FileDescriptorSet.FromString(_binary.descriptors()).file:
        merged.package = file.package
        merged.message_type.extend(file.message_type)
        merged.enum_type.extend(file.enum_type)
    request = plugin_pb2.CodeGeneratorRequest(
        file_to_generate=[merged.name], proto_file=[merged], parameter="quiet"
    )
    plugin = [sys.executable, "-m", "mypy_protobuf.main"]
    reply = subprocess.check_output(plugin, input=request.SerializeToString())
    return HEADER + plugin_pb2.CodeGeneratorResponse.FromString(reply).file[0].content


if __name__ == "__main__":
    STUB.write_text(stub())
