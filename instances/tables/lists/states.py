"""Cells that say whether their row counts, such as Cancelled, Disconnect or Discontinued."""

import re

from sonet.instances.tables.headings import PARTIES, REMARKS, other_quantity, vocabulary, words
from sonet.instances.tables.lists.columns import Column

# Of the words as `words` spells them.
_ENDED = re.compile(
    r"\b(cancel(?!lable|lation (fee|terms))\w*|disconnect\w*|disco|cease[ds]?|decom\w*|deleted?|remove[ds]?|removal"
    r"|retired?|rejected|disabled|inactive|deactivated?|withdrawn|terminated|void|expired|obsolete|discontinued|eol"
    r"|superseded|abandoned|dismantled?|scrapped|(de|un) ?install\w*|tear ?down|end of (life|sale)|out of service"
    r"|no longer|not (in service|in use|required|needed|available)|storn\w+|\w*kundig\w+|abbau|abgebaut|annul\w+"
    r"|anulad\w+|resili(e|ee|ation)|cessat\w+|opgezegd|отмен\w+|отключ\w+|демонт\w+|取消|拆除)\b"
)
_PHRASE_WORDS = vocabulary("de un tear end out not no")  # with which those of several words begin
_WITHOUT_DIGITS = str.maketrans("0123456789", " " * 10)
_YES, _NO = vocabulary("yes y true 1 x ja oui si да"), vocabulary("no n false 0 nein non нет")
INSTALLED = _YES | vocabulary("""in service is active live working installed existing current operational up ok use
    commissioned complete completed done delivered connected keep aktiv betrieb bestand actif en activo servicio""")
ON_SALE = _YES | vocabulary("available active current on sale orderable ga new in stock standard preferred approved")
IN_FORCE = INSTALLED | vocabulary("""new install installation add added connect provide provision provisioning
    provisioned pending planned ordered on order open approved confirmed firm committed accepted progress design
    scheduled forecast requested reserved ready test testing neu geplant bestellt nouveau prevu alta nuevo pendiente""")
_STATES = vocabulary("""status action activity disposition transaction operation lifecycle active enabled include
    included available orderable zustand aktion statut etat estado accion stato статус действие 状态""")
_STATE_HEADINGS = ({"order", "type"}, {"change", "type"}, {"request", "type"}, {"in", "service"}, {"auftragsart"})
_OF_THE_ROW = vocabulary("""order circuit service line current code type row adm node site ring product is link span
    duct cable fibre fiber""")
_EVIDENT = ("add", "install", "provide", "connect", "new", "in service", "live", "active", "pending")
_ENDED_STATES = _NO - {"n"} | {"d", "del", "disc", "drop"}  # N may be for new
_MOST_STATES = 8


def has_ended(text: str) -> bool:
    return _ENDED.search(" ".join(words(text))) is not None


def only_says_ended(text: str) -> bool:
    return _ENDED.fullmatch(" ".join(words(text))) is not None


def is_yes(text: str) -> bool:
    return _is_among(text, _YES)


def is_no(text: str) -> bool:
    return _is_among(text, _NO)


def is_state(column: Column) -> bool:
    if column.words == {"state"}:  # or else of the USA
        return any(len(value) > 2 and _is_among(value, IN_FORCE | ON_SALE) for value in column.values)
    is_headed = bool(column.words & _STATES) and column.words <= _STATES | _OF_THE_ROW
    # Whatever its heading, a column with a few values, one of them "Add" or "In service", says what its rows are.
    is_evident = len(column.values) <= _MOST_STATES and any(value.casefold() in _EVIDENT for value in column.values)
    is_evident = is_evident and not column.words & (PARTIES | REMARKS)
    return (is_headed or is_evident or column.words in _STATE_HEADINGS) and column.role in (None, "label", "filter")


def doubtful_states(column: Column, known: frozenset[str]) -> tuple[list[str], list[str]]:
    """The values that end their rows; and under a heading such as Status, those that are not `known` to count."""
    if has_ended(column.heading) and not other_quantity(column.heading):
        return [value for value in column.values if not _is_among(value, _NO)], []
    if is_state(column) and not column.is_dated:
        ended = [value for value in column.values if has_ended(value) or _is_among(value, _ENDED_STATES)]
        unknown = [value for value in column.values if not _is_among(value, known)]
        is_ticked = column.all(is_yes) and "" in column.cells
        return ended, [""] if is_ticked else unknown if len(set(column.cells)) > 1 else []
    if column.is_numeric or column.words & PARTIES:
        return [], []
    # A long column has far fewer words than cells.
    tokens = set(" ".join(column.values).translate(_WITHOUT_DIGITS).split())
    likely = [token for token in tokens if has_ended(token) or _PHRASE_WORDS.intersection(words(token))]
    pattern = re.compile("|".join(map(re.escape, likely))) if likely else None
    return [value for value in column.values if pattern.search(value) and has_ended(value)] if pattern else [], []


def _is_among(value: str, known: frozenset[str]) -> bool:
    return bool(words(value)) and known.issuperset(words(value))
