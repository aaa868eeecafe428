"""Arguments and flags that several commands share."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from sonet.model.instance import Instance

Source = Annotated[
    str, Argument(metavar="INSTANCE", help="A file, - for standard input, an example's name, or sndlib:NAME.")
]
Design = Annotated[str, Argument(metavar="RESULT", help="A result (.json), or for verify an assignment (.csv, .xlsx).")]

ProblemKind = Annotated[str | None, Option("--problem", metavar="srap|idp", help="Fewest rings, or fewest ADMs.")]
Capacity = Annotated[
    str | None, Option(metavar="B", help="A number in the demands' unit, or a line rate in Mb/s (OC-3, STM-4).")
]
MaxNodes = Annotated[int | None, Option(metavar="R", help="IDP: at most R nodes on a ring.")]
MaxRings = Annotated[int | None, Option(metavar="K", help="IDP: at most K rings.")]
Split = Annotated[bool | None, Option("--split/--no-split", help="IDP: a demand may be shared among rings.")]

TimeLimit = Annotated[float, Option(metavar="SECONDS", help="Wall time allowed.")]
Threads = Annotated[int | None, Option(metavar="N", help="Cores to keep busy. [default: all, up to 8]")]
Seed = Annotated[int, Option(metavar="S", help="For the random choices.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress.")]

Iterations = Annotated[int | None, Option(metavar="N", help="Stop a heuristic after N steps.")]
Swaps = Annotated[
    str | None, Option(metavar="all|blocked", help="Tabu: try every swap, or only where a move does not fit.")
]
OuterLoop = Annotated[
    bool | None, Option("--outer-loop/--no-outer-loop", help="Tabu: scatter a ring and search again. [default: on]")
]
Tenure = Annotated[int | None, Option(metavar="T", help="Tabu: a move stays tabu for T to 2T steps.")]
Alpha = Annotated[float | None, Option(help="Tabu: z2's weight on a new ring's load, at least 1.")]
Beta = Annotated[float | None, Option(help="Tabu: z4's weight on staying infeasible, at least 2.")]
Stagnation = Annotated[int | None, Option(metavar="N", help="Tabu: diversify after N steps without gain.")]
PoolSize = Annotated[int | None, Option(metavar="N", help="pr1, pr2, ss, xts: designs to remember.")]
MipSolver = Annotated[str | None, Option(metavar="highs|cbc", help="mip: the solver. [default: highs]")]
Strengthen = Annotated[
    bool | None,
    Option("--strengthen/--no-strengthen", help="cpsat, mip: ring order and node inequalities. [default: on]"),
]

Format = Annotated[
    str | None, Option("--format", metavar="KIND", help="Reading: edges, matrix, json, sndlib or csplib.")
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="Reading: the worksheet, by name or number.")]
DemandColumn = Annotated[str | None, Option(metavar="NAME", help="Reading: the demand column, by name or number.")]
Directions = Annotated[str, Option(metavar="max|sum", help="Reading: how the two directions of a pair combine.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Reading: the text encoding, such as cp1250.")]
DecimalMark = Annotated[str | None, Option("--decimal", metavar="point|comma", help="Reading: the decimal mark.")]

READING = ("format", "sheet", "demand_column", "directions", "encoding", "decimal")
TERMS = ("problem", "capacity", "max_nodes", "max_rings", "split")
TUNING = (
    "iterations",
    "swaps",
    "outer_loop",
    "tenure",
    "alpha",
    "beta",
    "stagnation",
    "pool_size",
    "mip_solver",
    "strengthen",
)


def picked(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Some of a command's arguments, to pass on under the same names."""
    return {name: given[name] for name in names}


def read_instance(given: dict[str, Any]) -> "Instance":
    import sonet

    return sonet.read(given["source"], **picked(given, *READING))
