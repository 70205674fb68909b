"""The examples in the README and the docs run as they are written."""

import os
import re
import subprocess
import sys
from math import comb
from pathlib import Path

import pytest

import dmin
from dmin import _binary

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("C*.md"))]


def blocks(language, pages=PAGES):
    fence = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [block for page in pages for block in fence.findall(page.read_text())]


def shell(command, folder):
    path = f"{Path(_binary.path()).parent}{os.pathsep}{os.environ['PATH']}"
    arguments, env = ["bash", "-o", "pipefail", "-c", command], os.environ | {"PATH": path}
    return subprocess.check_output(arguments, cwd=folder, env=env, text=True)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks("console", [page])], ids=lambda page: page.name
)
def test_the_commands_of_a_page_print_what_is_shown(page, tmp_path):
    for block in blocks("console", [page]):
        for example in block.split("$ ")[1:]:
            command, _, shown = example.partition("\n")
            assert shell(command, tmp_path).strip() == shown.strip(), command


@pytest.mark.parametrize("script", blocks("python"))
def test_a_script_runs(script, tmp_path):
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_the_first_command_of_the_readme_lists_the_5g_code(tmp_path):
    first = blocks("sh")[0].splitlines()[0]
    assert first.startswith("cargo run --release -- ")
    words = shell(first.replace("cargo run --release --", "dmin"), tmp_path).splitlines()
    assert len(set(words)) == 36032


def test_the_table_of_5g_distances_is_current():
    rows = (ROOT / "docs/data/nr-downlink.csv").read_text().split()[1:]
    # The whole table takes a minute.
    for row in rows[::41]:
        payload, length, distance, words = map(int, row.split(","))
        counts = dmin.count(nr="downlink", k=payload, e=length)
        assert (counts.d_min, counts.count) == (distance, words)


def test_the_designed_codes_have_the_words_that_are_shown():
    row = re.compile(r"^\| \[\((\d+),(\d+)\)\]\((.*?)\).* s \| (\d+), (\d+) \|", re.MULTILINE)
    rows = row.findall((ROOT / "docs/results.md").read_text())
    assert len(rows) == 6
    for n, k, path, distance, words in rows:
        counts = dmin.count(constraints=ROOT / "docs" / path)
        found = (counts.code.n, counts.code.k, counts.d_min, counts.count)
        assert found == (int(n), int(k), int(distance), int(words))


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def krawtchouk(n, degree, x):
    return sum((-1) ** j * comb(x, j) * comb(n - x, degree - j) for j in range(degree + 1))


def test_the_stored_distribution_is_that_of_a_code_with_these_light_words():
    rows = (ROOT / "docs/data/nr-512-256.csv").read_text().split()[1:]
    words = dict(map(int, row.split(",")) for row in rows)
    light = dmin.count(n=512, k=256, construction="nr", max_weight=48).spectrum
    assert light == {weight: count for weight, count in words.items() if 0 < weight <= 48}
    # By the MacWilliams identities, its dual has these words.
    info = set(dmin.describe(n=512, k=256, construction="nr").info.tolist())
    dual = dmin.count(n=512, frozen=[511 - position for position in info], max_weight=40)
    for weight in range(41):
        total = sum(count * krawtchouk(512, weight, w) for w, count in words.items())
        assert total == 2**256 * (dual.spectrum | {0: 1}).get(weight, 0)
