"""Fails unless every crate that goes into the binary or its build has a permissive licence."""

import subprocess
import sys

from license_expression import AND, OR, Licensing

ALLOWED = {
    "Apache-2.0",
    "Apache-2.0 WITH LLVM-exception",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "ISC",
    "MIT",
    "Unicode-3.0",
    "Zlib",
}


def is_allowed(expression: object) -> bool:
    if isinstance(expression, AND):
        return all(map(is_allowed, expression.args))
    if isinstance(expression, OR):
        return any(map(is_allowed, expression.args))
    return str(expression) in ALLOWED


def crates() -> dict[str, str]:
    """The licence of each, on every platform."""
    options = [
        "--locked",
        "--workspace",
        "--all-features",
        "--edges=normal,build",
        "--target=all",
        "--prefix=none",
        "--no-dedupe",
    ]
    tree = subprocess.check_output(["cargo", "tree", *options, "--format={p}|{l}"], text=True)
    return dict(line.rsplit("|", 1) for line in tree.splitlines() if line)


def main() -> int:
    licences = crates()
    # Old manifests write a slash for OR.
    parsed = {
        crate: Licensing().parse(text.replace("/", " OR ")) for crate, text in licences.items()
    }
    refused = [crate for crate, expression in parsed.items() if not is_allowed(expression)]
    for crate in refused:
        print(f"{crate}: {licences[crate] or 'no licence is stated'}")
    print(f"{len(refused)} of {len(licences)} crates have a licence that is not allowed")
    return int(bool(refused))


if __name__ == "__main__":
    sys.exit(main())
