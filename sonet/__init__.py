"""Ring-network design with proofs that anyone can check.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sonet.base.version import VERSION

if TYPE_CHECKING:
    from sonet.api.explaining import Explanation as Explanation, explain as explain
    from sonet.api.exporting import export as export
    from sonet.api.formulating import Formulation as Formulation, formulate as formulate
    from sonet.api.solving import Interrupted as Interrupted, solve as solve
    from sonet.api.verifying import verify as verify
    from sonet.base.errors import InputError as InputError, InternalError as InternalError, SonetWarning as SonetWarning
    from sonet.checker.verdict import Verdict as Verdict
    from sonet.comparison.running import Comparison as Comparison, compare as compare
    from sonet.comparison.sweep_files import SweepRun as SweepRun
    from sonet.comparison.sweeping import sweep as sweep
    from sonet.heuristics.user.job import Job as Job
    from sonet.instances.assignment_writing import write_assignment as write_assignment
    from sonet.instances.generators.recipes import generate as generate
    from sonet.instances.reading import read as read
    from sonet.instances.writing import write as write
    from sonet.model.equipment import ExistingRing as ExistingRing, RingType as RingType
    from sonet.model.fibres import Span as Span
    from sonet.model.instance import Demand as Demand, Instance as Instance
    from sonet.model.result import Event as Event, Result as Result, Ring as Ring
    from sonet.reporting.pictures import plot as plot
    from sonet.reporting.report import report as report

__version__ = VERSION
# Each name is imported on first use, so that `import sonet` and `sonet --help` load nothing heavy.
_HOMES = {
    "api.explaining": "Explanation explain",
    "api.exporting": "export",
    "api.formulating": "Formulation formulate",
    "api.solving": "Interrupted solve",
    "api.verifying": "verify",
    "checker.verdict": "Verdict",
    "comparison.running": "Comparison compare",
    "comparison.sweep_files": "SweepRun",
    "comparison.sweeping": "sweep",
    "heuristics.user.job": "Job",
    "instances.assignment_writing": "write_assignment",
    "instances.generators.recipes": "generate",
    "instances.reading": "read",
    "instances.writing": "write",
    "base.errors": "InputError InternalError SonetWarning",
    "model.equipment": "ExistingRing RingType",
    "model.fibres": "Span",
    "model.instance": "Demand Instance",
    "model.result": "Event Result Ring",
    "reporting.report": "report",
    "reporting.pictures": "plot",
}
__all__ = sorted(name for names in _HOMES.values() for name in names.split())


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"sonet.{module}"), name)
    raise AttributeError(f"module 'sonet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
