"""From bytes to text, however the file was saved."""

import codecs
import re

from sonet.base.errors import InputError, quoted, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}encoding=["']([\w.-]+)""")
_LATIN_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,30}[^\x00-\x7f][^\x00-\x40]{0,30}")
_SAMPLE = 100_000


def decode(content: bytes, origin: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with plain newlines, and the encoding that it was in."""
    encoding = encoding or _encoding_of(content, origin)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(
            f"{origin}: there is no text encoding {quoted(encoding)}. Choose another with --encoding."
        ) from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{origin}, line {line}: not valid {encoding} text. Name the encoding with --encoding."
        ) from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{origin} is not a text file or an xlsx workbook. Save it as CSV or xlsx.")
    # A mark in mid-file is where two files were joined.
    return re.sub(r"\r+\n|\r", "\n", text).replace("\ufeff", ""), encoding


def _encoding_of(content: bytes, origin: str) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    if head[1::2].count(0) > len(head) / 4 > head[::2].count(0):
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4 > head[1::2].count(0):
        return "utf-16-be"
    if b"\0" in head or _decoded(content, "utf-8") is not None:
        return "utf-8"
    declared = _DECLARED.match(content)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return _code_page(content, origin)


def _code_page(content: bytes, origin: str) -> str:
    """No file says which legacy code page it is in, so the choice comes with a warning."""
    foreign = re.search(rb"[\x80-\xff]", content)
    start = max(foreign.start() - 30, 0) if foreign else 0
    sample = content[start : start + _SAMPLE]
    if (
        re.search(rb"[\xc2-\xdf][\x80-\xbf](?=[a-z])", sample)
        and len(re.findall(rb"[\xc3-\xc5][\x80-\xbf]", sample)) > 1
    ):
        return "utf-8"  # with some lines in another encoding, the first of which the error will name
    readings = {page: text for page in _LATIN_PAGES if (text := _decoded(sample, page)) is not None}
    encoding = min(readings, key=lambda page: _oddities(readings[page]))
    if re.search(rb"[\x80-\xff]{4}", sample):  # whole words outside ASCII: not a Latin script
        from charset_normalizer import from_bytes

        best = from_bytes(sample).best()
        encoding = best.encoding if best else encoding
    word = _FOREIGN_WORD.search(sample.decode(encoding, "replace"))
    warn(
        f"{origin} is not Unicode, so it was read as {encoding}. "
        f"If {quoted(word[0] if word else '')} looks wrong, give --encoding."
    )
    return encoding


def _oddities(text: str) -> float:
    """Symbols and capitals inside words are what a wrong code page leaves behind."""
    words = _FOREIGN_WORD.findall(text)
    rare = sum(c > "\xff" for word in words for c in word)
    return rare / 10 + sum(
        not c.isascii() and (not c.isalpha() or (at > 0 and c.isupper() and not word.isupper()))
        for word in words
        for at, c in enumerate(word)
    )


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None
