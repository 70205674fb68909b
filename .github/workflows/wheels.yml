# This workflow is linted by .ci/run, and has not been run on GitHub. Nothing has yet built dmin for
# macOS or Windows. It keeps the wheels as artifacts, and publishes nothing.
name: Wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          # Zig links against an old glibc, so that the wheel runs on older systems too.
          - { os: ubuntu-24.04, flags: --zig --compatibility manylinux2014 }
          - { os: macos-15, flags: "" }
          - { os: windows-2025, flags: "" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: |
          rustup toolchain install 1.95 --profile minimal
          rustup default 1.95
          pip install 'maturin[zig]'
      - run: maturin build --profile dist --out dist $FLAGS
        env:
          FLAGS: ${{ matrix.flags }}
      - name: Run the main job from the wheel
        run: |
          pip install dist/*.whl
          python -c 'import dmin; assert len(dmin.words(n=1024, k=512, construction="nr").bits()) == 36032'
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
