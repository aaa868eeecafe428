"""From what the user asked for to the list of runs."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from sonet.api.choosing import chosen
from sonet.base.errors import InputError, flag, quoted, warn
from sonet.heuristics.user.job import UserFunction
from sonet.instances.generators.recipes import SUITES, suite
from sonet.instances.reading import read
from sonet.model.instance import Instance
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.scale import Scale
from sonet.registry import Method, method_of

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
            # Those comparisons had no maps, and so none of the fields for one.
            terms += [[tuple(map(str, each[:6])) for each in question.ring_types]]
            terms += [[each[:4] for each in question.existing]]
        if question.cost_column and scale.crossing is not None:
            terms += [question.cost_column, scale.crossing.tolist(), str(scale.price_step)]
        return self._key_for(terms)

    def _key_for(self, question: list[object]) -> str:
        digest = hashlib.sha256(repr([question, sorted(self.options.record().items())]).encode()).hexdigest()[:16]
        return re.sub(r"[^A-Za-z0-9_-]+", "_", f"{self.question.instance.name[:40]}-{self.label[-80:]}") + "-" + digest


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
    methods: Sequence[str | UserFunction],
    objectives: Sequence[str],
    starts: Sequence[str | UserFunction],
    seeds: Sequence[int],
    shared: dict[str, Any],
) -> list[Options]:
    """Each method with every objective, start and option that it takes. What no method takes is an error."""
    planned, all_starts = [], _each_chosen("start", starts)
    for fields in _each_chosen("method", methods):
        method = method_of(Options(**fields))
        own_objectives = (
            [z for z in objectives if z in method.objectives] if objectives and method.objectives else [None]
        )
        own_starts = [{} if each["start"] == COLD else each for each in all_starts if _takes_start(method, each)]
        if not own_objectives:
            warn(f"{method.name} takes none of those objectives, so it is left out.")
        for objective, start, seed in product(own_objectives, own_starts or [{}], seeds):
            options = {name: value for name, value in shared.items() if _takes(method, objective, name)}
            planned.append(Options(seed=seed, objective=objective, **fields, **start, **options))
    asked = [("objective", z) for z in objectives] + [("start", each["start"]) for each in all_starts]
    for name, value in [*asked, *shared.items()]:
        if value not in (None, COLD) and not any(getattr(options, name) == value for options in planned):
            raise InputError(f"None of these methods takes {flag(name)} {quoted(value)}. See `sonet methods`.")
    if not planned:
        raise InputError("A comparison needs at least one method and one seed.")
    return list(dict.fromkeys(planned))


def _each_chosen(role: str, given: Sequence[str | UserFunction]) -> list[dict[str, Any]]:
    """Two functions of one name get different names, and so lines of their own in the tables."""
    all_fields: list[dict[str, Any]] = []
    for at, each in enumerate(given):
        if each not in given[:at]:
            all_fields.append(chosen(role, each, [fields[role] for fields in all_fields]))
    return all_fields


def _takes_start(method: Method, start: dict[str, Any]) -> bool:
    return "start" in method.options if "start_source" in start else start["start"] in (COLD, *method.starts)


def runs_of(questions: Sequence[Question], all_settings: Sequence[Options]) -> list[Run]:
    """A setting that fits no instance is an error. One that fits only some fails on the rest, run by run."""
    for options in all_settings:
        refusals = []
        for question in questions:
            try:
                method_of(options).require_fit(question, options)
            except InputError as refusal:
                refusals.append(refusal)
        if len(refusals) == len(questions):
            raise refusals[0]
    return [Run(question, options) for question in questions for options in all_settings]


def _takes(method: Method, objective: str | None, name: str) -> bool:
    if name in ("time_limit", "threads"):
        return True
    return name in method.options and {"alpha": "z2", "beta": "z4"}.get(name, objective) == objective
