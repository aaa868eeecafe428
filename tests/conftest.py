import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import sonet
from sonet.api.compiling import compile_everything
from sonet.cli.main import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
SONET = [sys.executable, "-m", "sonet"]


class Ending(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Compiling would come out of the first tests' time limits."""
    compile_everything(None)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        capsys.readouterr()
        return Ending(run(line.split()), *capsys.readouterr())

    return call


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
