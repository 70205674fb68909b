"""Where the ``dmin`` command of the wheel is."""

import os
from importlib import metadata


def path() -> str:
    """``DMIN_BINARY`` names another."""
    if chosen := os.environ.get("DMIN_BINARY"):
        return chosen
    files = metadata.files("polar-dmin") or []
    scripts = (file.locate() for file in files if file.name in ("dmin", "dmin.exe"))
    return os.path.abspath(next(scripts))
