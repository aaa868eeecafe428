"""Every method, and what it supports. The command line, the comparison and the tests all draw on this."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from sonet.base import limits
from sonet.base.errors import InputError, flag, quoted
from sonet.heuristics.constructors.catalogue import CONSTRUCTORS
from sonet.hybrid import methods
from sonet.model.families import HUB_TERMS, PROBLEMS
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.settings import OBJECTIVES, Equipment, Variants, flags_of
from sonet.running.board import Board

VARIANTS = (*flags_of(Variants), *flags_of(Equipment))
TABU_STARTS = ("one-ring", "random-klb", "random")
START_NAMES = ("search", *methods.TABU_METHODS, *TABU_STARTS, *CONSTRUCTORS)


@dataclass(frozen=True)
class Method:
    name: str
    kind: str
    summary: str
    run: Callable[[Board, Options, Callable[[], None]], None]
    problems: tuple[str, ...] = tuple(PROBLEMS)
    variants: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    # The names that --start takes. Whoever takes --start also takes a design.
    starts: tuple[str, ...] = ()
    objectives: tuple[str, ...] = ()

    def require_fit(self, question: Question, options: Options, starts_from_design: bool = False) -> None:
        """Refuse whatever this method would have to ignore."""
        name = self.name
        if question.problem not in self.problems:
            raise InputError(f"--method {name} solves {self.problems[0]}, not {question.problem}. See `sonet methods`.")
        if question.split and question.klb > (most := max(limits.SPLIT_RINGS, len(question.instance.units))):
            raise InputError(
                f"With --split this traffic needs {question.klb:,} rings or more, above the limit of "
                f"{most:,}. Check --capacity and --unit."
            )
        self.require_variants(question, f"--method {name}")
        for option in options.asked_for():
            if option not in self.options:
                raise InputError(f"--method {name} has no use for {flag(option)}. See `sonet methods`.")
        if options.objective and not options.objective_source and options.objective not in self.objectives:
            raise InputError(f"--method {name} takes --objective {', '.join(self.objectives)} only.")
        for option, objective in (("alpha", "z2"), ("beta", "z4")):
            if getattr(options, option) is not None and options.objective != objective:
                raise InputError(f"{flag(option)} belongs to --objective {objective}.")
        if options.hand_over and options.start is None:
            raise InputError("--hand-over belongs to a run with --start.")
        if not starts_from_design:
            self.require_start(question, options, f"--method {name}")

    def require_start(self, question: Question, options: Options, given_as: str) -> None:
        if options.start_source:
            _FUNCTION.require_variants(question, f"--start {options.start}")
        elif options.start is not None and options.start not in self.starts:
            names = [
                start
                for start in self.starts
                if start not in CONSTRUCTORS or CONSTRUCTORS[start].problem == question.problem
            ]
            raise InputError(
                f"{given_as} cannot start from {quoted(options.start)}. "
                f"It takes {', '.join([*names, 'FILE.py:NAME', 'a design file'])}."
            )
        elif options.start in (*CONSTRUCTORS, *methods.TABU_METHODS):
            try:
                METHODS[options.start].require_fit(question, Options())
            except InputError as error:
                raise InputError(str(error).replace("--method", "--start")) from None

    def require_variants(self, question: Question, given_as: str) -> None:
        for variant in VARIANTS:
            if getattr(question, variant) and variant not in self.variants:
                raise InputError(f"{given_as} cannot honour {flag(variant)}. See `sonet methods` for those that can.")


def _tabu(name: str, summary: str, *more: str, objectives: tuple[str, ...] = OBJECTIVES) -> Method:
    options = ("iterations", "start", "objective", "swaps", "outer_loop", "tenure", "alpha", "beta", "stagnation")
    return Method(
        name,
        "tabu",
        summary,
        methods.run_tabu,
        ("srap", "idp"),
        variants=("max_nodes",),
        options=options + more,
        starts=(*TABU_STARTS, *CONSTRUCTORS),
        objectives=objectives,
    )


def _solver(name: str, summary: str, variants: tuple[str, ...], *more: str) -> Method:
    options = ("start", "strengthen", "hand_over", *more)
    return Method(
        name, "exact", summary, methods.run_solver, variants=variants, options=options, starts=("auto", *_WARM)
    )


_WARM = ("search", *methods.TABU_METHODS, *CONSTRUCTORS)
_search = partial(Method, variants=VARIANTS)
_prover = partial(Method, options=("start",), starts=_WARM)
_UNMAPPED = tuple(name for name in VARIANTS if name not in ("fibres", "protection", *HUB_TERMS))
_WHOLE, _UNPRICED = tuple(name for name in _UNMAPPED if name != "split"), PROBLEMS["idp"].terms
METHODS = {
    method.name: method
    for method in (
        _search("auto", "hybrid", "search and proof together", methods.run_auto, options=("start",)),
        _search("search", "heuristic", "our best heuristic alone", methods.run_search, options=("start", "iterations")),
        _prover("bp", "exact", "branch-and-price, with certificates", methods.run_bp, variants=_WHOLE),
        _prover(
            "dfs",
            "exact",
            "depth-first search over ADM counts, with certificates",
            methods.run_dfs,
            ("idp",),
            _UNPRICED,
        ),
        _solver("cpsat", "the assignment model on CP-SAT", VARIANTS),
        _solver("mip", "the assignment model on HiGHS or CBC", _UNMAPPED, "mip_solver"),
        _tabu("bts", "basic tabu search"),
        _tabu("pr1", "path relinking towards an elite design", "pool_size"),
        _tabu("pr2", "path relinking between elite designs", "pool_size"),
        _tabu("xts", "tabu search that returns to second-best moves", "pool_size"),
        _tabu("ss", "scatter search", "pool_size", objectives=("z1", "z4", "z5")),
        _tabu("dmn", "tabu search that empties a ring"),
        _tabu("dmn2", "tabu search with three diversifications", "diversify"),
        *(
            Method(name, "constructor", entry.summary, methods.run_constructor, (entry.problem,), entry.variants)
            for name, entry in CONSTRUCTORS.items()
        ),
    )
}
_FUNCTION = _prover("FILE.py:NAME", "heuristic", "your own", methods.run_function, variants=("max_nodes", "max_rings"))


def method_of(options: Options) -> Method:
    name = options.method
    if options.method_source:
        return replace(_FUNCTION, name=name)
    if name not in METHODS:
        raise InputError(
            f"There is no method {quoted(name)}. The methods are {', '.join(METHODS)}. "
            "For your own function, write FILE.py:NAME or MODULE:NAME."
        )
    return METHODS[name]
