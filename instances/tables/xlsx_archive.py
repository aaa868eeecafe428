"""What openpyxl's streaming reader does not tell about a workbook, read from the archive itself."""

import io
import re
import zipfile
from typing import NamedTuple

from sonet.base import limits
from sonet.base.errors import InputError

# Strict Open XML differs, as far as cells go, only in the names of these two namespaces.
_USUAL_NAMES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": b"http://schemas.openxmlformats.org/officeDocument/2006/relationships",
}
_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})["']""")
_HIDDEN = re.compile(rb"""\shidden=["'](?:1|true)""")


class Merge(NamedTuple):
    """Rows count from 1, and columns from 0."""

    top: int
    bottom: int
    column: int


def require_readable_size(content: bytes, origin: str) -> None:
    # zipfile stops at the size that an entry declares, so the declared sizes are a true limit.
    size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
    if size > min(limits.UNPACKED_BYTES, 10_000_000 + limits.PACKING_RATIO * len(content)):
        raise InputError(
            f"{origin} unpacks to {size // 10**6:,} MB, beyond the limit of {limits.UNPACKED_BYTES // 10**6} MB "
            f"or {limits.PACKING_RATIO} times its own size. Use CSV."
        )


class Archive:
    def __init__(self, content: bytes, origin: str) -> None:
        require_readable_size(content, origin)
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self.has_formulas = self._holds("worksheets/", rb"<(\w+:)?f[ >]")
        self.has_strikes = self._holds("styles", rb"""<(\w+:)?strike\b(?! val=["'](0|false))""")
        self.content = self._in_usual_names() if self._holds("workbook.xml", rb"purl\.oclc\.org/ooxml") else content

    def layout_of(self, path: str) -> tuple[set[int], list[Merge]]:
        """A sheet's hidden rows, and its cells that are merged over several rows."""
        from openpyxl.utils import column_index_from_string

        xml, hidden, line = self._zip.read(path), set(), 0
        for row in _ROW.finditer(xml) if _HIDDEN.search(xml) else ():
            stated = re.search(rb"""\sr=["']([0-9]{1,9})""", row[1])
            line = int(stated[1]) if stated else line + 1
            if _HIDDEN.search(row[1]):
                hidden.add(line)
        ranges = _MERGE.findall(xml) if b"mergeCell" in xml else ()
        merges = [
            Merge(int(top), int(bottom), column_index_from_string(name.decode()) - 1) for name, top, bottom in ranges
        ]
        return hidden, [merge for merge in merges if merge.bottom > merge.top]

    def _holds(self, part: str, pattern: bytes) -> bool:
        return any(re.search(pattern, self._zip.read(name)) for name in self._zip.namelist() if part in name)

    def _in_usual_names(self) -> bytes:
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(self._zip.namelist()):
                content = self._zip.read(name)
                for strict, usual in _USUAL_NAMES.items():
                    content = content.replace(strict, usual)
                copy.writestr(name, content)
        return stream.getvalue()
