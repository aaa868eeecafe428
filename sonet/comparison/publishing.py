"""A comparison's tables, figures and page."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from sonet.base.errors import printable
from sonet.base.files import write_atomically
from sonet.comparison.charts import charts
from sonet.comparison.pairs import pairs_table, proofs_table
from sonet.comparison.summary import Record, counts_rings, summary_table
from sonet.instances.writing import write_records
from sonet.reporting.canvas import data_url, rendered
from sonet.reporting.pages import write_page

# A setting may bear the name of a user's file.
_IN_LATEX = {each: "\\" + each for each in "%&_#${}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "*": "{*}",
    "\u00b1": r"$\pm$",
}


def publish(
    folder: Path,
    rows: Sequence[Record],
    summary: Sequence[Record],
    pairs: Sequence[Record],
    tracebacks: Mapping[str, str],
    conditions: Mapping[str, str],
) -> None:
    """`tracebacks` are by the run's file."""
    write_records(folder / "runs.csv", rows)
    write_records(folder / "summary.csv", summary)
    write_atomically(folder / "summary.tex", _latex(*summary_table(summary), 1, conditions))
    if pairs:
        write_records(folder / "pairs.csv", pairs)
        write_atomically(folder / "pairs.tex", _latex(*pairs_table(pairs), 2, conditions))
        write_atomically(folder / "proofs.tex", _latex(*proofs_table(pairs), 2, conditions))
    else:  # they would be those of an earlier command
        for name in ("pairs.csv", "pairs.tex", "proofs.tex"):
            (folder / name).unlink(missing_ok=True)
    pictures = []
    for stem, (title, figure) in charts(rows, summary).items():
        for kind in ("png", "svg", "pdf"):
            write_atomically(folder / f"{stem}.{kind}", rendered(figure, kind))
            figure.set_layout_engine("none")  # laying it out once is enough, and is most of the work
        if stem != "klb" or counts_rings(summary):
            pictures.append((title, data_url(figure)))
    write_page(
        "comparison.html",
        folder / "index.html",
        conditions=conditions,
        table=summary_table(summary),
        pairs=pairs_table(pairs),
        proofs=proofs_table(pairs),
        tracebacks=tracebacks,
        pictures=pictures,
        instances=list({row["instance"]: row for row in rows}.values()),
        failures=[row for row in rows if row["error"]],
        runs=len(rows),
    )


def _latex(headings: list[str], cells: list[list[str]], names: int, conditions: Mapping[str, str]) -> str:
    """A tabular for the booktabs package, with the conditions as comments. The first `names` columns are text."""

    def line(texts: list[str]) -> str:
        escaped = (printable(text).translate(str.maketrans(_IN_LATEX)) for text in texts)
        return " & ".join(re.sub(r"^-(?=\d)", "$-$", "--" if text == "-" else text) for text in escaped) + r" \\"

    lines = [f"% {name}: {printable(value)}" for name, value in conditions.items()]
    lines += [
        rf"\begin{{tabular}}{{{'l' * names}{'r' * (len(headings) - names)}}}",
        r"\toprule",
        line(headings),
        r"\midrule",
    ]
    return "\n".join([*lines, *map(line, cells), r"\bottomrule", r"\end{tabular}", ""])
