"""The project's chores, on any system: python tasks.py demo, test, lint, soundness, paper or benchmarks.

`soundness RULE` tests one rule of the checker alone.
Each task first sets up .venv, if that is missing or older than the lists of dependencies.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTEST = "pytest -n auto --dist worksteal"
BENCHMARKS = "startup proofs dense priced fibre hubs live limits search scale outside ablation"
TASKS = {
    "setup": [],
    "demo": ["sonet solve sndlib:polska --problem idp --capacity 2488", "sonet solve crowded"],
    "test": [PYTEST],
    "lint": ["ruff check .", "ruff format --check .", "mypy", "mypy --platform win32", "mypy tasks.py", "lint-imports"],
    "soundness": [f"{PYTEST} -m soundness"],
    "paper": ["sonet compile", "python -m benchmarks.paper", "python -m benchmarks.warm"],
    "benchmarks": ["sonet compile", *(f"python -m benchmarks.{name}" for name in BENCHMARKS.split())],
}
# The tests start Python hundreds of times, so it may keep its bytecode whatever the environment says.
SETTINGS = {"test": {"PYTHONDONTWRITEBYTECODE": ""}, "soundness": {"SONET_TEST_DEPTH": "15"}}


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
    if len(names) == 2 and names[0] == "soundness" and names[1] not in TASKS:
        TASKS["soundness"][0] += f" --rule {names.pop()}"
    if not names or not set(names) <= TASKS.keys():
        sys.exit(f"Usage: python tasks.py {'|'.join(TASKS)}, or python tasks.py soundness RULE")
    set_up()
    for name in names:
        for line in TASKS[name]:
            run(line, SETTINGS.get(name, {}))


if __name__ == "__main__":
    main(sys.argv[1:])
