"""A start for an exported model, in each solver's own format. Every variable has a value, so none must be completed."""

import re
from collections.abc import Callable

from sonet.exact.assignment.linear import LinearModel

Values = dict[str, int]


def start_file(linear: LinearModel, model_file: bytes, cost: str, solver: str) -> str:
    """List the variables in the order in which the model's file first names them, as some readers need."""
    assert linear.start is not None
    value = dict(zip(linear.names, linear.start, strict=True))
    in_order = {name: value[name] for name in re.findall(r"\w+", model_file.decode()) if name in value}
    return "\n".join([*_WRITERS[solver](in_order, cost), ""])


def _pairs(values: Values) -> list[str]:
    return [f"{name} {value}" for name, value in values.items()]


def _highs(values: Values, cost: str) -> list[str]:
    head = ["Model status", "Unknown", "", "# Primal solution values", "Feasible", f"Objective {cost}"]
    return [*head, f"# Columns {len(values)}", *_pairs(values)]


def _cbc(values: Values, cost: str) -> list[str]:
    return [f"Stopped on time - objective value {cost}", *(f"{at} {pair}" for at, pair in enumerate(_pairs(values)))]


def _cplex(values: Values, cost: str) -> list[str]:
    return [
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>',
        '<CPLEXSolutions version="1.2">',
        ' <CPLEXSolution version="1.2">',
        '  <header problemName="sonet" solutionName="start"/>',
        "  <variables>",
        *(
            f'   <variable name="{name}" index="{at}" value="{value}"/>'
            for at, (name, value) in enumerate(values.items())
        ),
        "  </variables>",
        " </CPLEXSolution>",
        "</CPLEXSolutions>",
    ]


_WRITERS: dict[str, Callable[[Values, str], list[str]]] = {
    "highs": _highs,
    "cbc": _cbc,
    "scip": lambda values, cost: [f"objective value: {cost}", *_pairs(values)],
    "gurobi": lambda values, cost: [f"# Objective value = {cost}", *_pairs(values)],
    "cplex": _cplex,
}
