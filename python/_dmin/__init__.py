"""The compiled part of ``dmin``, and its command. It stands apart so that this loads no NumPy."""

import signal
import sys

from . import native


def main() -> int:
    # Python's handler would only note the signal, for after the command.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return native.run_command_line(sys.argv)
