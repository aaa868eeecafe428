"""From what the user asked for to the list of runs."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from sonet.base.errors import InputError, flag, quoted, warn
from sonet.instances.generators.recipes import SUITES, suite
from sonet.instances.reading import read
from sonet.model.instance import Instance
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.scale import Scale
from sonet.registry import Method, method_named

COLD = "cold"


@dataclass(frozen=True)
class Run:
    question: Question
    options: Options

    @property
    def label(self) -> str:
        """The run's line in the table."""
        options = self.options
        return " ".join(filter(None, [options.method, options.objective, options.start and f"from {options.start}"]))

    @cached_property
    def key(self) -> str:
        """Names the run's file. It changes with anything that could change the run, and with nothing else."""
        return self._key_for([self.question.digest, self.question.instance.name])

    @property
    def former_key(self) -> str:
        """The name in a comparison from before questions had digests. It leaves out the unit."""
        question, instance, scale = self.question, self.question.instance, Scale(self.question)
        terms: list[object] = [instance.digest, instance.name, question.problem, f"{question.capacity:f}"]
        terms += [question.max_nodes, question.max_rings, question.split]
        if question.family.has_tariffs:
            terms += [[tuple(map(str, each)) for each in question.ring_types], [*map(tuple, question.existing)]]
        if question.cost_column and scale.crossing is not None:
            terms += [question.cost_column, scale.crossing.tolist(), str(scale.price_step)]
        return self._key_for(terms)

    def _key_for(self, question: list[object]) -> str:
        chosen = sorted((name, value) for name, value in asdict(self.options).items() if value is not None)
        digest = hashlib.sha256(repr([question, chosen]).encode()).hexdigest()[:16]
        return re.sub(r"[^A-Za-z0-9_-]+", "_", f"{self.question.instance.name[:40]}-{self.label}") + "-" + digest


def gather(sources: Sequence[Any], reading: dict[str, Any], pose: Callable[[Instance], Question]) -> list[Question]:
    """Questions whose instances have distinct names, from instances, files, folders and suites."""
    named: dict[str, Question] = {}
    for question in (pose(instance) for source in sources for instance in _instances_in(source, reading)):
        name, number = question.instance.name, 1
        while name in named and named[name] != question:
            name = f"{question.instance.name} ({(number := number + 1)})"
        named.setdefault(name, replace(question, instance=replace(question.instance, name=name)))
    if not named:
        raise InputError("There is no instance to compare on.")
    return list(named.values())


def _instances_in(source: Any, reading: dict[str, Any]) -> Iterator[Instance]:
    if isinstance(source, Instance):
        yield source
    elif isinstance(source, str | os.PathLike) and os.path.isdir(source):
        for path in sorted(Path(source).iterdir()):
            try:
                if path.is_file() and not path.name.startswith((".", "~$")):
                    yield read(path, **reading)
            except InputError as error:
                warn(f"Left out of the comparison: {error}")
    elif isinstance(source, str) and source in SUITES and not os.path.exists(source):
        yield from suite(source)
    else:
        yield read(source, **reading)


def settings(
    methods: Sequence[str],
    objectives: Sequence[str],
    starts: Sequence[str],
    seeds: Sequence[int],
    shared: dict[str, Any],
) -> list[Options]:
    """Each method with every objective, start and option that it takes. What no method takes is an error."""
    chosen = []
    for method in map(method_named, methods):
        own_objectives = (
            [z for z in objectives if z in method.objectives] if objectives and method.objectives else [None]
        )
        own_starts = [None if start == COLD else start for start in starts if start == COLD or start in method.starts]
        if not own_objectives:
            warn(f"{method.name} takes none of those objectives, so it is left out.")
        for objective, start, seed in product(own_objectives, own_starts or [None], seeds):
            options = {name: value for name, value in shared.items() if _takes(method, objective, name)}
            chosen.append(Options(method.name, seed=seed, objective=objective, start=start, **options))
    asked = [("objective", z) for z in objectives] + [("start", start) for start in starts if start != COLD]
    for name, value in [*asked, *shared.items()]:
        if value is not None and not any(getattr(options, name) == value for options in chosen):
            raise InputError(f"None of these methods takes {flag(name)} {quoted(value)}. See `sonet methods`.")
    if not chosen:
        raise InputError("A comparison needs at least one method and one seed.")
    return list(dict.fromkeys(chosen))


def runs_of(questions: Sequence[Question], all_settings: Sequence[Options]) -> list[Run]:
    """A setting that fits no instance is an error. One that fits only some fails on the rest, run by run."""
    for options in all_settings:
        refusals = []
        for question in questions:
            try:
                method_named(options.method).require_fit(question, options)
            except InputError as refusal:
                refusals.append(refusal)
        if len(refusals) == len(questions):
            raise refusals[0]
    return [Run(question, options) for question in questions for options in all_settings]


def _takes(method: Method, objective: str | None, name: str) -> bool:
    if name in ("time_limit", "threads"):
        return True
    return name in method.options and {"alpha": "z2", "beta": "z4"}.get(name, objective) == objective
