# The README's commands, as a new user without `make` types them. `.ci/run` adds Mesa, lint and the wheel.
name: README

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash # on Windows too, so that any line that fails stops its step

jobs:
  readme:
    name: ${{ matrix.system }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: Linux x64, runner: ubuntu-latest, python: "3.11" }
          - { system: Linux x64, runner: ubuntu-latest, python: "3.14" }
          - { system: Windows x64, runner: windows-latest, python: "3.13" }
          - { system: macOS arm64, runner: macos-latest, python: "3.13" }
          # llvmlite's last wheels for Intel Macs are 0.45.1's, up to Python 3.13.
          # GitHub keeps this runner until August 2027.
          - { system: macOS x64, runner: macos-15-intel, python: "3.13" }

    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false

      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}

      - name: Make a virtual environment
        shell: python
        run: |
          import os, venv

          venv.create(".venv", with_pip=True, symlinks=os.name != "nt")
          # Each step has a new shell, so this stands for `activate`.
          with open(os.environ["GITHUB_PATH"], "a") as paths:
              print(os.path.abspath(".venv/Scripts" if os.name == "nt" else ".venv/bin"), file=paths)

      - name: Install
        run: pip install .
        env:
          PIP_ONLY_BINARY: llvmlite,numpy,pillow,pygame,pygame-ce # a runner has a C compiler, and a user may not

      - name: Draw the highway with no display
        run: |
          renderer
          python -c "from PIL import Image; assert len(Image.open('highway.png').getcolors(2**24)) > 10_000"
        timeout-minutes: 5
        env:
          SDL_VIDEODRIVER: none # no such driver: Windows and macOS would otherwise open a window

      - name: Run the README's example
        shell: python
        run: |
          from pathlib import Path

          from PIL import Image

          exec(Path("README.md").read_text("utf-8").split("```python\n")[1].split("```")[0])
          assert len(Image.open("cars.png").getcolors(2**24)) > 10

      - name: Run the tests
        run: |
          pip install ".[dev]"
          python -m pytest

      - name: Keep the pictures
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}-${{ matrix.python }}
          path: |
            highway.png
            cars.png
