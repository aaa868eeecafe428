"""From bytes to text, however the file was saved."""

import re

from sonet.base.errors import InputError, quoted, warn

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# A list of sites has too few letters to tell one code page from another, so we take the commonest.
_USUAL_PAGE = "cp1252"
_FOREIGN_WORD = re.compile(r"[^\x00-\x40]{0,30}[^\x00-\x7f][^\x00-\x40]{0,30}")
_UTF_8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")


def decode(content: bytes, origin: str, given: str | None = None, code_page: str | None = None) -> tuple[str, str]:
    """Return the text, with plain newlines, and its encoding. `code_page` is for a file that is not Unicode."""
    known = given or _unicode_form(content) or (None if str(code_page).lower().startswith("utf") else code_page)
    # In a file that is partly UTF-8, one site could become two. So that is refused, at its first other line.
    encoding = known or ("utf-8" if _UTF_8_LETTER.search(content) else _USUAL_PAGE)
    try:
        text = content.decode(encoding).rstrip("\0\x1a")
    except LookupError:
        raise InputError(f"{origin}: there is no text encoding {quoted(encoding)}. Check --encoding.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{origin}, line {line}: not valid {encoding} text. Name it with --encoding.") from None
    if "\0" in text:
        raise InputError(f"{origin} is not a text file or an xlsx workbook. Save it as CSV or xlsx.")
    if not known and (word := _FOREIGN_WORD.search(text)):
        doubt = f"If {quoted(word[0])} looks wrong, give --encoding."
        warn(f"{origin} is not Unicode, so it was read as {encoding}. {doubt}")
    # A mark in mid-file is where two files were joined.
    return re.sub(r"\r+\n|\r", "\n", text).replace("\ufeff", ""), encoding


def _unicode_form(content: bytes) -> str | None:
    from chardet import detect

    found = detect(
        content, max_bytes=len(content) + 1, include_encodings=_UNICODE, no_match_encoding=None, compat_names=False
    )
    return found["encoding"]
