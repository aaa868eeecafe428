"""The project's chores, on any system: python tasks.py demo, test, lint, soundness, paper or benchmarks.

Each first sets up .venv, if that is missing or older than the lists of dependencies.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PROOFS = (
    "checker exact cover pruning priced_proofs priced_split knapsack_cover descent federal_proofs fibre_proofs "
    "question vipr"
)
BENCHMARKS = "startup proofs dense priced fibre search scale outside"
TASKS = {
    "setup": [],
    "demo": ["sonet solve sndlib:polska --problem idp --capacity 2488", "sonet solve crowded"],
    "test": ["pytest"],
    "lint": ["ruff check .", "ruff format --check .", "mypy", "mypy --platform win32", "mypy tasks.py", "lint-imports"],
    "soundness": ["sonet compile", "pytest -n auto" + "".join(f" tests/test_{each}.py" for each in PROOFS.split())],
    "paper": ["sonet compile", "python -m benchmarks.paper", "python -m benchmarks.warm"],
    "benchmarks": ["sonet compile", *(f"python -m benchmarks.{name}" for name in BENCHMARKS.split())],
}
SETTINGS = {"soundness": {"SONET_TEST_DEPTH": "15"}}


def run(line: str, settings: dict[str, str]) -> None:
    print(line, flush=True)
    program, *arguments = line.split()
    if status := subprocess.run([PROGRAMS / program, *arguments], cwd=ROOT, env=os.environ | settings).returncode:
        sys.exit(status)


def set_up() -> None:
    ready = ENVIRONMENT / "ready"
    changed = max((ROOT / name).stat().st_mtime for name in ("pyproject.toml", "constraints.txt"))
    if not ready.exists() or ready.stat().st_mtime < changed:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        run("python -m pip install --quiet --constraint constraints.txt --editable .[dev]", {})
        ready.touch()


def main(names: list[str]) -> None:
    if not names or not set(names) <= TASKS.keys():
        sys.exit(f"Usage: python tasks.py {'|'.join(TASKS)}")
    set_up()
    for name in names:
        for line in TASKS[name]:
            run(line, SETTINGS.get(name, {}))


if __name__ == "__main__":
    main(sys.argv[1:])
