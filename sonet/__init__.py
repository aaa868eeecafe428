"""Ring-network design with proofs that anyone can check.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sonet.base.version import VERSION

if TYPE_CHECKING:
    from sonet.api.explaining import Explanation, explain
    from sonet.api.exporting import export
    from sonet.api.solving import Interrupted, solve
    from sonet.api.verifying import verify
    from sonet.base.errors import InputError, InternalError, SonetWarning
    from sonet.checker.verdict import Verdict
    from sonet.comparison.running import Comparison, compare
    from sonet.comparison.sweep_files import SweepRun
    from sonet.comparison.sweeping import sweep
    from sonet.instances.assignment_writing import write_assignment
    from sonet.instances.generators.recipes import generate
    from sonet.instances.reading import read
    from sonet.instances.writing import write
    from sonet.model.equipment import ExistingRing, RingType
    from sonet.model.instance import Demand, Instance
    from sonet.model.result import Event, Result, Ring
    from sonet.reporting.pictures import plot
    from sonet.reporting.report import report

__version__ = VERSION
__all__ = [
    "Comparison",
    "Demand",
    "Event",
    "ExistingRing",
    "Explanation",
    "InputError",
    "Instance",
    "InternalError",
    "Interrupted",
    "Result",
    "Ring",
    "RingType",
    "SonetWarning",
    "SweepRun",
    "Verdict",
    "compare",
    "explain",
    "export",
    "generate",
    "plot",
    "read",
    "report",
    "solve",
    "sweep",
    "verify",
    "write",
    "write_assignment",
]

# Each name is imported on first use, so that `import sonet` and `sonet --help` load nothing heavy.
_HOMES = {
    "api.explaining": "Explanation explain",
    "api.exporting": "export",
    "api.solving": "Interrupted solve",
    "api.verifying": "verify",
    "checker.verdict": "Verdict",
    "comparison.running": "Comparison compare",
    "comparison.sweep_files": "SweepRun",
    "comparison.sweeping": "sweep",
    "instances.assignment_writing": "write_assignment",
    "instances.generators.recipes": "generate",
    "instances.reading": "read",
    "instances.writing": "write",
    "base.errors": "InputError InternalError SonetWarning",
    "model.equipment": "ExistingRing RingType",
    "model.instance": "Demand Instance",
    "model.result": "Event Result Ring",
    "reporting.report": "report",
    "reporting.pictures": "plot",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"sonet.{module}"), name)
    raise AttributeError(f"module 'sonet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
