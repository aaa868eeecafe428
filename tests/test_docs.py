"""The manual's examples run, and its reference is complete. Blocks marked sh or python are run, in order."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sonet
from sonet.cli.commands import application
from sonet.registry import METHODS
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    for language, code in examples(page):
        command = ["bash", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


def test_every_flag_name_and_method_is_documented():
    reference, algorithms = ((ROOT / "docs" / name).read_text("utf-8") for name in ("reference.md", "algorithms.md"))
    commands = application().commands
    flags = {
        flag
        for command in commands.values()
        for parameter in command.params
        for flag in parameter.opts
        if flag[:2] == "--"
    }
    assert [name for name in (*flags, *sonet.__all__) if not re.search(rf"`(sonet\.)?{name}\b", reference)] == []
    assert [name for name in METHODS if f"`{name}`" not in algorithms] == []
    assert all(getattr(sonet, name) for name in sonet.__all__)


def test_the_citation_is_for_this_version():
    assert f"\nversion: {sonet.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_changelog_begins_with_this_version():
    assert re.search("^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)[1] == sonet.__version__


def test_the_readme_shows_a_real_run(cli):
    shown = re.search(r"\$ sonet (.*)\n((?:.+\n)+)", (ROOT / "README.md").read_text("utf-8"))
    assert cli(shown[1]).out.startswith(shown[2])


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))]
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text("utf-8")):
            headings = re.findall(
                r"^#+ (.*)", (page.parent / target if target else page).read_text("utf-8"), re.MULTILINE
            )
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], page
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []
