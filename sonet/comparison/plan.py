"""From what the user asked for to the list of runs."""

import hashlib
import os
import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, product
from pathlib import Path
from typing import Any

from sonet.api.choosing import chosen, chosen_diversification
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
Fields = dict[str, Any]  # some of those of `Options`


@dataclass(frozen=True)
class Run:
    question: Question
    options: Options
    varied: tuple[str, ...] = ()  # the tuning flags that have several values in this comparison

    @property
    def label(self) -> str:
        """The run's line in the table."""
        tuned = (f"{name}={value}" for name in self.varied if (value := getattr(self.options, name)) is not None)
        return " ".join([self._untuned_label, *tuned])

    @property
    def _untuned_label(self) -> str:
        options = self.options
        return " ".join(filter(None, [options.method, options.objective, options.start and f"from {options.start}"]))

    @cached_property
    def refusal(self) -> InputError | None:
        """Why its method cannot take its instance, if that is known beforehand."""
        try:
            method_of(self.options).require_fit(self.question, self.options)
        except InputError as error:
            return error
        return None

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
        name = f"{self.question.instance.name[:40]}-{self._untuned_label[-80:]}"
        return re.sub(r"[^A-Za-z0-9_-]+", "_", name) + "-" + digest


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
    objectives: Sequence[Any],
    starts: Sequence[str | UserFunction],
    seeds: Sequence[int],
    tuning: Mapping[str, Sequence[Any]],
    shared: Mapping[str, Any],
) -> list[Options]:
    """Each method with every objective, start and tuning value that it takes. What no method takes is an error."""
    all_objectives = _each_chosen("objective", objectives, partial(chosen, "objective"))
    all_starts = _each_chosen("start", starts, partial(chosen, "start"))
    all_values = {name: [{name: value} for value in values] for name, values in tuning.items()}
    all_values["diversify"] = _each_chosen("diversify", tuning.get("diversify", ()), chosen_diversification)
    planned = []
    for fields in _each_chosen("method", methods, partial(chosen, "method")):
        method = method_of(Options(**fields))
        own_starts = [{} if each["start"] == COLD else each for each in all_starts if _takes_start(method, each)]
        for objective, start in product(_objectives_of(method, all_objectives), own_starts or [{}]):
            taken = [each for name, each in all_values.items() if each and _takes(method, objective, name)]
            for values, seed in product(product(*taken), seeds):
                planned.append(Options(seed=seed, **ChainMap(fields, objective, start, *values), **shared))
    for asked in chain(all_objectives, all_starts, *all_values.values()):
        name, value = next(iter(asked.items()))
        if value not in (None, COLD) and not any(getattr(options, name) == value for options in planned):
            raise InputError(f"None of these methods takes {flag(name)} {quoted(value)}. See `sonet methods`.")
    if not planned:
        raise InputError("A comparison needs at least one method and one seed.")
    return list(dict.fromkeys(planned))


def _each_chosen(role: str, given: Sequence[Any], choose: Callable[[Any, list[str]], Fields]) -> list[Fields]:
    """Two functions of one name get different names, and so lines of their own in the tables."""
    all_fields: list[Fields] = []
    for at, each in enumerate(given):
        if each not in given[:at]:
            all_fields.append(choose(each, [fields[role] for fields in all_fields]))
    return all_fields


def _objectives_of(method: Method, objectives: list[Fields]) -> list[Fields]:
    if not (objectives and method.objectives):
        return [{}]
    own = [each for each in objectives if "objective_source" in each or each["objective"] in method.objectives]
    if not own:
        warn(f"{method.name} takes none of those objectives, so it is left out.")
    return own


def _takes_start(method: Method, start: Fields) -> bool:
    return "start" in method.options if "start_source" in start else start["start"] in (COLD, *method.starts)


def _takes(method: Method, objective: Fields, name: str) -> bool:
    owner = {"alpha": "z2", "beta": "z4"}.get(name)
    return name in method.options and owner in (None, objective.get("objective"))


def runs_of(questions: Sequence[Question], all_settings: Sequence[Options], varied: Sequence[str] = ()) -> list[Run]:
    """A run that its method refuses is skipped. It is an error if that leaves none."""
    runs = [Run(question, options, tuple(varied)) for question in questions for options in all_settings]
    if runs[0].refusal and all(run.refusal for run in runs):
        raise runs[0].refusal
    return runs
