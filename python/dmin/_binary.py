"""The ``dmin`` binary that the wheel holds, and the private server that it runs."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import secrets
import ssl
import subprocess
import tempfile
import weakref
from importlib import metadata

from ._errors import DminError

# The other DMIN_ variables configure a shared server, and must not reach a private one.
_INHERITED = {"DMIN_THREADS", "DMIN_MEMORY_LIMIT", "DMIN_PORTABLE"}


@functools.cache
def path() -> str:
    if chosen := os.environ.get("DMIN_BINARY"):
        return chosen
    try:
        files = metadata.files("polar-dmin") or []
    except metadata.PackageNotFoundError:
        files = []
    for file in files:
        if file.name in ("dmin", "dmin.exe"):
            return os.path.abspath(file.locate())
    raise DminError("cannot find the dmin binary: install the polar-dmin wheel or set DMIN_BINARY")


def descriptors() -> bytes:
    """The proto, as a ``FileDescriptorSet``."""
    return _ask("descriptors")


def system_roots() -> bytes:
    """The authorities that the command line trusts, in PEM. gRPC would use a list of its own."""
    roots = map(bytes.fromhex, _ask("roots").decode().split())
    return "".join(map(ssl.DER_cert_to_PEM_cert, roots)).encode()


def _ask(task: str) -> bytes:
    done = subprocess.run([path(), "internal", task], capture_output=True)
    if done.returncode:
        raise DminError(f"{path()} failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def stop(process: subprocess.Popen[bytes], owner: int) -> None:
    """Ends a child process of ``owner``. After a fork, it only lets go of it."""
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    if os.getpid() == owner:
        process.kill()
        process.wait()


class LocalServer:
    """A server on loopback that takes only this process's token.

    It exits when its standard input closes, so it ends with this process however that ends.
    """

    def __init__(self, threads: int | None) -> None:
        self.token = secrets.token_hex(16)
        env = {k: v for k, v in os.environ.items() if k in _INHERITED or not k.startswith("DMIN_")}
        command = [path(), "serve", "--listen", "127.0.0.1:0", "--json", "--exit-with-stdin"]
        if threads is not None:
            command += ["--threads", str(threads)]
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
            token_file = os.path.join(folder, "token")
            with open(token_file, "w") as file:
                file.write(self.token)
            # In a session of its own, Ctrl-C stops the caller's request and not the server.
            self._process = subprocess.Popen(
                [*command, "--token-file", token_file],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env={**env, "DMIN_LOG": "off"},
                start_new_session=True,
            )
            self.stop = weakref.finalize(self, stop, self._process, os.getpid())
            assert self._process.stdout
            with self._process.stdout as output:
                ready = output.readline()
            if not ready:
                log.seek(0)
                raise DminError(f"the server did not start: {log.read().decode().strip()}")
        self.url: str = json.loads(ready)["url"]

    def is_running(self) -> bool:
        return self._process.poll() is None
