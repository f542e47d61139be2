"""The manual is true: its examples run, and its generated pages are current."""

import re
import runpy
import shlex
import subprocess
import sys

import pytest
from support import ROOT, cli

import ecoflux

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GENERATED = runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:python|yaml)")], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path):
    for text in blocks(page, "csv"):
        (tmp_path / text.split()[1]).write_text(text, encoding="utf-8")
    for text in blocks(page, "yaml"):
        (file := tmp_path / text.split()[1]).write_text(text, encoding="utf-8")
        assert ecoflux.load(file).check().ok
    for block in blocks(page, "console"):
        for command, output in re.findall(r"^\$ ecoflux (.*)\n((?:[^$].*\n)*)", block, re.M):
            assert cli(*shlex.split(command), cwd=tmp_path).stdout == output
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    subprocess.run([sys.executable, "page.py"], cwd=tmp_path, check=True)
    for command in re.findall(r"^ecoflux (.*)", "".join(blocks(page, "sh")), re.M):
        done = cli(*shlex.split(command, comments=True), cwd=tmp_path)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("file", GENERATED)
def test_generated_page_is_current(file):
    assert (ROOT / "docs" / file).read_text(encoding="utf-8") == GENERATED[file]()
