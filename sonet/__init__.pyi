from .api.explaining import Explanation as Explanation, explain as explain
from .api.exporting import export as export
from .api.formulating import Formulation as Formulation, formulate as formulate
from .api.solving import Interrupted as Interrupted, solve as solve
from .api.verifying import verify as verify
from .base.errors import InputError as InputError, InternalError as InternalError, SonetWarning as SonetWarning
from .checker.verdict import Verdict as Verdict
from .comparison.running import Comparison as Comparison, compare as compare
from .comparison.sweep_files import SweepRun as SweepRun
from .comparison.sweeping import sweep as sweep
from .heuristics.user.job import Job as Job
from .instances.assignment_writing import write_assignment as write_assignment
from .instances.generators.recipes import generate as generate
from .instances.reading import read as read
from .instances.writing import write as write
from .model.equipment import ExistingRing as ExistingRing, RingType as RingType
from .model.fibres import Span as Span
from .model.instance import Demand as Demand, Instance as Instance
from .model.result import Event as Event, Result as Result, Ring as Ring
from .reporting.pictures import plot as plot
from .reporting.report import report as report

__version__: str
