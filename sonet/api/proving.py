"""Finding a certificate that can be translated, and writing it as a proof for another checker."""

import logging
import os
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any, NamedTuple

from sonet.api.designs import load_design
from sonet.api.outcome import planned
from sonet.api.solving import default_threads, solve_question
from sonet.api.terms_in_words import phrase
from sonet.base.errors import InputError, printable, quoted, warn
from sonet.base.files import PathLike
from sonet.checker.certificate import proved_bound
from sonet.checker.design import design_of, inspect
from sonet.checker.outcome import Rejected
from sonet.checker.restated import Costing
from sonet.checker.verdict import judge_result
from sonet.exact.vipr.model import require_translatable
from sonet.exact.vipr.translating import TRANSLATED_RULES, write_proof
from sonet.hybrid.methods import run_tree
from sonet.model.design import Design
from sonet.model.labels import at_least_in_words, cost_in_words
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN, Result
from sonet.model.scale import Scale
from sonet.model.terms import differing_terms
from sonet.running.board import Board
from sonet.running.deadline import Deadline


class _Proof(NamedTuple):
    certificate: dict[str, Any]
    bound: int


def export_proof(question: Question, given: Result | PathLike | None, seconds: float, output: PathLike) -> None:
    require_translatable(question)
    options = Options(time_limit=seconds, threads=default_threads())
    if given is None:
        result = solve_question(question, replace(options, time_limit=options.time_limit / 2))
        options = replace(options, time_limit=max(options.time_limit - result.seconds, 0))
    else:
        result = _checked(question, given)
    design = design_of(Costing(question), result.rings) if result.rings else None
    cost = _cost(question, design)
    proof = _translatable(question, result.certificate) if cost else _Proof({}, 0)  # no cost is negative
    if proof is None or (given is None and proof.bound < cost):
        tree, design = _with_tree(question, design, options)
        proof = max(filter(None, (proof, tree)), key=lambda each: each.bound, default=None)
    if proof is None:
        raise InputError(f"No proof that can be translated was found in {seconds:g} s.")
    write_proof(question, proof.certificate, proof.bound, design, output)
    _say_what_it_proves(question, proof.bound, _cost(question, design), printable(os.fspath(output)))


def _checked(question: Question, given: Result | PathLike) -> Result:
    result = load_design(given, question.instance)
    name = "The result" if isinstance(given, Result) else printable(os.fspath(given))
    remedy = "Leave out --result, and the instance is solved again for a certificate that can be."
    if not isinstance(result, Result) or not isinstance(result.certificate, dict):
        raise InputError(f"{name} has no certificate to be translated. {remedy}")
    if terms := differing_terms(result, question):
        raise InputError(
            f"{name} is for {phrase(terms[0], result)}, but the question has {phrase(terms[0], question)}."
        )
    if not result.certified:
        word = printable(result.bound_by or "a solver")
        raise InputError(f"{name} has a bound that is only the word of {word}, so it cannot be translated. {remedy}")
    if (rule := result.certificate.get("rule")) not in TRANSLATED_RULES and result.objective != 0:
        raise InputError(f"{name} has a certificate by the rule {quoted(rule)}, which cannot be translated. {remedy}")
    if not (verdict := judge_result(question.instance, result, inf, planned)).valid:
        raise InputError(f"{name} fails verification. {verdict.reason}")
    return result


def _translatable(question: Question, certificate: dict[str, Any] | None) -> _Proof | None:
    """SRAP's infeasibility may rest on the ring cap, which no sum of rows can show. The tree must hold without it."""
    if certificate is None or certificate["rule"] not in TRANSLATED_RULES:
        return None
    bound = proved_bound(question, certificate, inf)
    if bound == NO_DESIGN and question.problem == "srap" and "tree" in certificate:
        certificate = certificate | {"bound": len(question.instance.names) + 1}
        try:
            proved_bound(question, certificate, inf)
        except Rejected:
            return None
    return _Proof(certificate, bound)


def _with_tree(question: Question, design: Design | None, options: Options) -> tuple[_Proof | None, Design | None]:
    """On a board without the counting bound, which would end the search before there is a tree."""
    board = Board(question, Deadline(options.time_limit), partial(inspect, Costing(question)))
    if design is not None:
        board.offer(design._replace(share=None), "start")
    run_tree(board, options, board.network.nodes if question.problem == "srap" else None)
    for failure in board.failures:
        warn(failure)
    return _translatable(question, board.certificate), board.design


def _cost(question: Question, design: Design | None) -> int:
    return NO_DESIGN if design is None else inspect(Costing(question), design)[0]


def _say_what_it_proves(question: Question, bound: int, cost: int, name: str) -> None:
    scale, say = Scale(question), logging.getLogger("sonet").info
    if bound == NO_DESIGN:
        say("%s proves that no design exists.", name)
    elif bound == cost:
        say("%s proves that the optimum is %s.", name, cost_in_words(question, scale.cost(cost)))
    else:
        best = (
            "It has no design." if cost == NO_DESIGN else f"Its design has {cost_in_words(question, scale.cost(cost))}."
        )
        warn(
            f"{name} proves no optimum, only that every design {at_least_in_words(question, scale.cost(bound))}. {best}"
        )
