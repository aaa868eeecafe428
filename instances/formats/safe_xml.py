"""XML, without entities and within the limit on nesting."""

import io
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sonet.base import limits
from sonet.base.errors import InputError

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_ROOT = re.compile(
    r"(?:\s*+(?:<\?[^>]*+>|<!--.*?-->|<!DOCTYPE(?:[^>\[]|\[[^\]]*+\])*+>))*+\s*<(?:\w+:)?(\w+)", re.DOTALL
)


def root_of(text: str) -> str | None:
    """The name of the outermost element, if the text is XML."""
    found = _ROOT.match(text)
    return found and found[1]


def undeclared(text: str) -> str:
    """The text is already decoded, so its declaration no longer applies."""
    return re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text)


def elements(text: str, origin: str) -> Iterator[tuple[list[str], "Element"]]:
    """Each element as it ends, with the names of those around it and its own."""
    from xml.etree.ElementTree import ParseError

    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    path: list[str] = []
    try:
        for event, element in iterparse(io.StringIO(undeclared(text)), ("start", "end")):
            if event == "start":
                path.append(element.tag.rpartition("}")[2])
                if len(path) > limits.NESTING:
                    raise InputError(f"{origin} is nested deeper than the limit of {limits.NESTING} levels.")
            else:
                yield path, element
                path.pop()
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"{origin}, line {error.position[0]}: not valid XML ({cause}).") from None
    except DefusedXmlException:
        raise InputError(f"{origin} defines XML entities, which sonet refuses. Remove its DOCTYPE.") from None
