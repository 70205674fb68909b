"""What the command line leaves on the screen of a terminal."""

import contextlib
import fcntl
import os
import pty
import struct
import subprocess
import termios

import pyte
import pytest

from dmin import _binary

HARD = ["-n256", "-k163", "--construction=rm", "--conv=1011011", "--max-weight=80"]


class Terminal:
    def __init__(self, arguments, columns=100, folder=None):
        self.screen = pyte.Screen(columns, 50)
        self.received = b""
        self._stream = pyte.ByteStream(self.screen)
        self.keys, far = pty.openpty()
        fcntl.ioctl(far, termios.TIOCSWINSZ, struct.pack("4H", 50, columns, 0, 0))
        self.process = subprocess.Popen(
            ["setsid", "--ctty", "--wait", _binary.path(), *arguments],
            stdin=far,
            stdout=far,
            stderr=far,
            cwd=folder,
            env=os.environ | {"TERM": "xterm"},
        )
        os.close(far)

    def read(self):
        data = os.read(self.keys, 1 << 16)
        self.received += data
        self._stream.feed(data)
        return "\n".join(self.screen.display)

    def finish(self):
        # Linux ends a terminal whose program has gone with an error.
        with contextlib.suppress(OSError):
            while True:
                self.read()
        os.close(self.keys)
        self.process.wait()
        return "\n".join(self.screen.display)


@pytest.mark.parametrize("columns", [50, 120])
def test_ctrl_c_wipes_the_progress_bar(columns):
    terminal = Terminal(["count", *HARD], columns)
    while "░" not in (screen := terminal.read()) or "searching up to weight" not in screen:
        pass
    os.write(terminal.keys, b"\x03")
    screen = terminal.finish()
    assert screen.startswith("(256, 163) code") and "interrupted" in screen
    assert "░" not in screen and "^C" not in screen


@pytest.mark.parametrize(
    "arguments",
    [
        ["count", "--generator=@NAME"],
        ["count", "-n4", "--info=3", "--plot=NAME/x.svg"],
        ["list", "-n4", "--info=3", "--output=NAME/x"],
        ["merge", "NAME"],
        ["design", "code", "-n16", "-k8", "--list-size=2", "--ebn0=1", "--steps=1", "-oNAME"],
    ],
)
def test_a_file_name_cannot_steer_the_terminal(arguments, tmp_path):
    name = "odd\x1b]0;title\x07\x1b[8mname"
    terminal = Terminal([x.replace("NAME", name) for x in arguments], folder=tmp_path)
    assert "odd" in terminal.finish()
    assert b"\x1b" not in terminal.received and b"\x07" not in terminal.received
