"""The terms that a verdict is about: as data, in words, and against those that someone else has in mind."""

from collections.abc import Mapping
from typing import Any

from sonet.base.amounts import plain, to_capacity
from sonet.base.errors import counted
from sonet.model.instance import Instance
from sonet.model.kinds import KINDS, kind_named
from sonet.model.options import checked, flag
from sonet.model.problem import Problem
from sonet.model.result import Result
from sonet.model.settings import Terms, Variants, flags_of


def terms_of(instance: Instance, posed: Problem | Result) -> dict[str, Any]:
    terms = {"problem": posed.traits.name, "capacity": posed.capacity}
    terms |= {name: getattr(posed, name) for name in flags_of(Variants)}
    return terms | {"split_grain": instance.amount(1) if posed.split else None, "rounded_to": instance.rounded_to}


def in_words(terms: Mapping[str, Any]) -> str:
    names = ["problem", "capacity", *KINDS[terms["problem"]].variants]
    return " ".join([f"Terms: {', '.join(_phrase(name, terms[name]) for name in names)}.", *caveats(terms)])


def caveats(terms: Mapping[str, Any]) -> list[str]:
    """What a bound rests on besides the terms that were asked for."""
    said = []
    if terms["split_grain"]:
        said.append(
            f"Demands split only in whole multiples of {plain(terms['split_grain'])}; finer shares may do better."
        )
    if terms["rounded_to"]:
        said.append(f"It is about demands that were rounded to the nearest {plain(terms['rounded_to'])}.")
    return said


def asserted(given: Mapping[str, Any]) -> dict[str, Any]:
    """The terms that a caller gave, in the form that a result holds them."""
    terms = {name: value for name, value in given.items() if value is not None}
    if "problem" in terms:
        kind_named(terms["problem"])
    if "capacity" in terms:
        terms["capacity"] = to_capacity(terms["capacity"], "--capacity")
    return {name: checked(name, value, *flags_of(Terms)[name]) for name, value in terms.items()}


def contradictions(terms: Mapping[str, Any], wanted: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(
        f"It is for {_phrase(name, terms[name])}, but {flag(name)} asks about {_phrase(name, value)}."
        for name, value in wanted.items()
        if terms[name] != value
    )


def differences(terms: Mapping[str, Any], instance: Instance, settled: Mapping[str, Any]) -> tuple[str, ...]:
    """A file that states any term thereby states that it has no other limits. `settled` terms are the caller's own."""
    stated = {name: getattr(instance, name) for name in flags_of(Terms)}
    names = [name for name in ("problem", "capacity") if stated[name]]
    names += KINDS[terms["problem"]].variants if any(stated.values()) else ()
    return tuple(
        f"It is for {_phrase(name, terms[name])}, but the instance states {_phrase(name, stated[name])}."
        for name in names
        if name not in settled and terms[name] != stated[name]
    )


def _phrase(name: str, value: Any) -> str:
    if name == "problem":
        return value.upper()
    if name == "capacity":
        return f"capacity {plain(value)}"
    if name == "split":
        return "demands that may split" if value else "whole demands"
    if name == "max_nodes":
        return f"at most {value} nodes on a ring" if value else "any number of nodes on a ring"
    return f"at most {counted(value, 'ring')}" if value else "any number of rings"
