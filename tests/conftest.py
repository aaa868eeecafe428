import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import sonet
from sonet.api.loaders import compile_everything
from sonet.checker.certificate import RULES
from sonet.cli.main import run
from tests.truth import EVERY_KIND, small_problem

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
_FOLDERS = ("sonet", "exact", "heuristics", "hybrid", "instances")
# A set, since the symbolic links in sonet/ may lead to a file twice.
SOURCES = sorted({path.resolve() for top in _FOLDERS for path in (ROOT / top).rglob("*.py")})
os.environ["MPLBACKEND"] = "agg"
SONET = [sys.executable, "-m", "sonet"]


class Ending(NamedTuple):
    status: int
    out: str
    err: str


def pytest_addoption(parser):
    parser.addoption("--rule", choices=RULES, help="only the soundness tests of this rule of the checker")


def pytest_configure(config):
    """Compiles once, before there are workers."""
    if not hasattr(config, "workerinput"):
        compile_everything()


def pytest_collection_modifyitems(config, items):
    if rule := config.getoption("rule"):
        items[:] = [item for item in items if bears_on(item, rule)]


def bears_on(item, rule):
    """Its nearest `soundness` mark names the rule, and its kind of problem, if it has one, allows the rule."""
    mark = item.get_closest_marker("soundness")
    kind = item.callspec.params.get("kind") if hasattr(item, "callspec") else None
    return mark and rule in mark.args and (kind not in EVERY_KIND or rule in small_problem(kind, 1).rules)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        capsys.readouterr()
        return Ending(run(line.split()), *capsys.readouterr())

    return call


@pytest.fixture
def undrawn(monkeypatch):
    """For a test of a comparison's runs. Its charts would take most of the time."""
    monkeypatch.setattr("sonet.comparison.publishing.charts", lambda *_: {})


@pytest.fixture
def read(tmp_path):
    def call(content, **hints):
        (tmp_path / "plan").write_bytes(content.encode() if isinstance(content, str) else content)
        return sonet.read(tmp_path / "plan", **hints)

    return call


@pytest.fixture
def spawn(tmp_path):
    """Starts a command line as a process of its own, in an empty folder."""
    started = []

    def start(line, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path} | options
        started.append(subprocess.Popen([*SONET, *line.split()], **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
