"""From bytes to text, however the file was saved."""

import re

from sonet.base.errors import InputError, quoted, warn

# Those in which spreadsheets and editors save text. Each further one would make a short file harder to tell.
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_CODE_PAGES = (*(f"cp{page}" for page in (*range(1250, 1258), 850, 874, 932, 949)), "gb18030", "big5hkscs", "mac-roman")
_FOREIGN_WORD = re.compile(r"[^\x00-\x40]{0,30}[^\x00-\x7f][^\x00-\x40]{0,30}")


def decode(content: bytes, origin: str, given: str | None = None) -> tuple[str, str]:
    """Return the text, with plain newlines, and the encoding that it was in."""
    encoding = given or _encoding_of(content)
    try:
        text = content.decode(encoding).rstrip("\0\x1a")
    except LookupError:
        raise InputError(f"{origin}: there is no text encoding {quoted(encoding)}. Check --encoding.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{origin}, line {line}: not valid {encoding} text. Give --encoding.") from None
    if "\0" in text:
        raise InputError(f"{origin} is not a text file or an xlsx workbook. Save it as CSV or xlsx.")
    if not given and encoding not in _UNICODE and (word := _FOREIGN_WORD.search(text)):
        doubt = f"If {quoted(word[0])} looks wrong, give --encoding."
        warn(f"{origin} is not Unicode, so it was read as {encoding}. {doubt}")
    # A mark in mid-file is where two files were joined.
    return re.sub(r"\r+\n|\r", "\n", text).replace("\ufeff", ""), encoding


def _encoding_of(content: bytes) -> str:
    import chardet

    usual = (*_UNICODE, *_CODE_PAGES)
    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=usual, compat_names=False)
    return found["encoding"] or "utf-8"
