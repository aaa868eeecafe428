"""The settings that several functions and commands share. Each is a keyword in Python and a flag of the same name.

To add one, list it here and give it a field in `Options`, `Hints` or `Terms`.
"""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache, wraps
from typing import Annotated, Any, NamedTuple, ParamSpec, TypedDict, TypeVar, get_args

from sonet.base.amounts import Amount
from sonet.model.equipment import ExistingRing, RingType
from sonet.model.families import PROBLEMS
from sonet.model.fibres import Span

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
FORMATS = (
    "edges",
    "matrix",
    "json",
    "sndlib",
    "csplib",
    "ampl",
    "net2plan",
    "graphml",
    "gml",
    "node-link",
    "edgelist",
    "mtx",
)


class Flag(NamedTuple):
    metavar: str | None
    help: str
    least: int | None = None
    choices: tuple[str, ...] = ()
    repeats: bool = False  # each time that it is given counts


def _choice(help: str, *choices: str) -> Flag:
    return Flag("|".join(choices), help, choices=choices)


OBJECTIVES = ("z1", "z2", "z3", "z4", "z5")
DIVERSIFICATIONS = ("empty-ring", "restart", "random-moves")  # the paper's d1, d2 and d3
START_FORMAT = _choice("The solver that is to read the start.", "highs", "cbc", "scip", "gurobi", "cplex")
_GOALS = " ".join(f"{name} ({family.title}): {family.goal}." for name, family in PROBLEMS.items())


class Basics(TypedDict, total=False):
    problem: Annotated[str | None, _choice(_GOALS, *PROBLEMS)]
    capacity: Annotated[Amount | None, Flag("B", "A number in the demands' unit, or a line rate (OC-3, STM-4).")]


class Variants(TypedDict, total=False):
    max_nodes: Annotated[int | None, Flag("R", "IDP: at most R nodes on a ring.", least=2)]
    max_rings: Annotated[int | None, Flag("K", "IDP, federal: at most K rings.", least=1)]
    split: Annotated[bool | None, Flag(None, "IDP: a demand may be shared among rings.")]


class Equipment(TypedDict, total=False):
    ring_types: Annotated[
        str | os.PathLike | Sequence[RingType] | None,
        Flag("FILE", "IDP: a table of name, capacity, adm_cost and ring_cost, in place of --capacity."),
    ]
    existing: Annotated[
        str | os.PathLike | Sequence[ExistingRing] | Any,
        Flag("FILE", "IDP: rings that are paid for. A table of ring, type and node, or an earlier design."),
    ]
    keep_demands: Annotated[bool | None, Flag(None, "IDP: what is live keeps its rings, its direction and its slots.")]
    retire: Annotated[
        str | Sequence[str] | None,
        Flag("RING", "IDP: an existing ring that may not be used. May be repeated.", repeats=True),
    ]
    fibres: Annotated[
        str | os.PathLike | Sequence[Span] | Any,
        Flag("FILE", "IDP: the map that rings must follow. A table of a, z and km, a graph, sndlib:NAME, or loop."),
    ]
    protection: Annotated[
        str | None, Flag("upsr|blsr2|blsr4", "IDP: with --fibres and --capacity, the kind of ring. [default: upsr]")
    ]
    hubs: Annotated[
        str | os.PathLike | Sequence[Any] | Mapping[str, Amount | None] | None,
        Flag("A,B|FILE|all", "IDP: the sites where a demand may pass from one ring to another."),
    ]
    transit_cost: Annotated[
        Amount | None, Flag("X", "IDP: with --hubs, the price of passing one unit of traffic once. [default: 0]")
    ]


class Counting(TypedDict, total=False):
    unit: Annotated[str | None, Flag("U", "What the demands count: Mb/s, Gb/s, or a circuit such as E1 or STS-1.")]
    cost_column: Annotated[str | None, Flag("NAME", "federal: what a demand costs if it crosses between rings.")]


class TermSettings(Basics, Variants, Equipment):
    pass


# A command takes the unit and the costs as it reads. A function also takes them for an instance that has been read.
class Conditions(Variants, Counting, Equipment):
    pass


class Assertions(TermSettings, Counting):
    pass


class Tuning(TypedDict, total=False):
    iterations: Annotated[int | None, Flag("N", "Stop a heuristic after N steps.", least=1)]
    swaps: Annotated[str | None, _choice("Tabu: try every swap, or only where a move does not fit.", "all", "blocked")]
    outer_loop: Annotated[bool | None, Flag(None, "Tabu: scatter a ring and search again. [default: on]")]
    tenure: Annotated[int | None, Flag("T", "Tabu: a move stays tabu for T to 2T steps.", least=1)]
    alpha: Annotated[float | None, Flag("A", "Tabu: z2's weight on a new ring's load, at least 1.", least=1)]
    beta: Annotated[float | None, Flag("B", "Tabu: z4's weight on staying infeasible, at least 2.", least=2)]
    stagnation: Annotated[int | None, Flag("N", "Tabu: diversify after N steps without gain.", least=1)]
    diversify: Annotated[
        str | Sequence[str] | Callable[..., Any] | None,
        Flag("NAME...", f"dmn2: some of {', '.join(DIVERSIFICATIONS)}; or your own, as FILE.py:NAME.", repeats=True),
    ]
    pool_size: Annotated[int | None, Flag("N", "pr1, pr2, ss, xts: designs to remember.", least=2)]
    mip_solver: Annotated[str | None, _choice("mip: the solver. [default: highs]", "highs", "cbc")]
    strengthen: Annotated[bool | None, Flag(None, "cpsat, mip: ring order, and rows that count ADMs. [default: on]")]
    hand_over: Annotated[bool | None, Flag(None, "cpsat, mip: with a start, pass on what is known. [default: on]")]


class ConditionsAndTuning(Conditions, Tuning):
    pass


class Reading(Counting, total=False):
    format: Annotated[str | None, Flag("KIND", f"Reading: {', '.join(FORMATS)}.", choices=FORMATS)]
    sheet: Annotated[str | None, Flag("NAME", "Reading: the worksheet, by name or number.")]
    demand_column: Annotated[str | int | None, Flag("NAME", "Reading: the demand column, by name or number.")]
    rate_column: Annotated[str | int | None, Flag("NAME", "Reading: the column that names each row's circuit.")]
    count_column: Annotated[str | int | None, Flag("NAME", "Reading: the column that counts each row's circuits.")]
    ring_column: Annotated[str | int | None, Flag("NAME", "Reading: the column that names a live order's rings.")]
    ignore_column: Annotated[
        str | int | Sequence[str | int] | None,
        Flag("NAME", "Reading: a column that has no bearing. May be repeated.", repeats=True),
    ]
    where: Annotated[
        str | Sequence[str] | None,
        Flag("COLUMN=VALUE", "Reading: only these rows. Also C!=V and C=V|W. May be repeated.", repeats=True),
    ]
    directions: Annotated[
        str | None, _choice("Reading: how a pair's directions combine. [default: sum for circuits]", "max", "sum")
    ]
    amount: Annotated[Amount | None, Flag("N", "Reading: each pair's demand, for a list or a graph that has none.")]
    names: Annotated[
        str | None,
        _choice("Reading: names that differ only in case, spacing, accents or punctuation.", "exact", "merge"),
    ]
    hidden_rows: Annotated[str | None, _choice("Reading: rows that a sheet hides or strikes through.", "count", "skip")]
    encoding: Annotated[str | None, Flag("NAME", "Reading: the text encoding, such as cp1250.")]
    decimal: Annotated[str | None, _choice("Reading: the decimal mark.", "point", "comma")]


@cache
def flags_of(group: type) -> dict[str, tuple[type, Flag]]:
    """Each setting's flag, and the type that a command line gives it."""
    flags = {}
    for name, annotation in group.__annotations__.items():
        union, flag = get_args(annotation)
        kinds = get_args(union) or (union,)
        flags[name] = str if str in kinds else kinds[0], flag
    return flags


def picked(group: type, settings: Mapping[str, Any]) -> Any:
    """Those of the settings that belong to the group."""
    return {name: value for name, value in settings.items() if name in group.__annotations__}


def with_keywords_shown(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """In its signature, and so in `help`, a last parameter `**settings: Unpack[Group]` becomes the group's keywords."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    for name, annotation in get_args(rest.annotation)[0].__annotations__.items():
        union = get_args(annotation)[0]
        named.append(inspect.Parameter(name, rest.KEYWORD_ONLY, default=None, annotation=union))
    function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
    return function


def spelt_out(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Shows the keywords, and refuses any others as Python would."""
    signature = inspect.signature(with_keywords_shown(function))

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        if unknown := keywords.keys() - signature.parameters.keys():
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {min(unknown)!r}")
        return function(*arguments, **keywords)

    return checked
