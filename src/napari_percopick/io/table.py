"""Columns of text cells, and the numbers in them however a spreadsheet spelled them."""

import csv
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.io.reading import UnreadableError

_BLANKS = {"", "<na>", "na", "n/a", "#n/a", "nan", "none", "null"}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_DECIMAL = re.compile(r"[+-]?[\d.,]*([.,])\d+([eE][+-]?\d+)?")
_TIDY = str.maketrans({"−": "-"} | dict.fromkeys(" \u00a0\u202f'’", ""))


@dataclass
class Table:
    """Rows of cells under a lower-case header, with their line numbers for messages."""

    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def add(self, line: int, cells: list[str]) -> None:
        """Append a row, which must fill the header."""
        if len(cells) != len(self.header):
            raise UnreadableError(
                f"line {line} should have {len(self.header)} values but has {len(cells)}"
            )
        self.rows.append(cells)
        self.lines.append(line)

    def texts(self, *names: str) -> list[str] | None:
        """Give the first of the named columns that exists."""
        for name in names:
            if name.lower() in self.header:
                index = self.header.index(name.lower())
                return [row[index] for row in self.rows]
        return None

    def numbers(self, *names: str, default: float | None = None) -> Array:
        """Give a column as finite numbers; with a `default`, it may be blank or missing."""
        cells = self.texts(*names)
        if cells is None:
            if default is None:
                raise UnreadableError(f"it has no {names[0]} column")
            return np.full(len(self.rows), default)
        values = np.empty(len(cells))
        for index, (cell, line) in enumerate(zip(cells, self.lines, strict=True)):
            blank = default is not None and cell.lower() in _BLANKS
            values[index] = default if blank else self._number(cell, line)
        return values

    def optional_numbers(self, name: str) -> Array:
        """Give a column with 0 for each cell that is no number: other programs put words there."""
        values = np.zeros(len(self.rows))
        for index, cell in enumerate(self.texts(name) or ()):
            with suppress(UnreadableError):
                values[index] = self._number(cell.rstrip("°"), self.lines[index])
        return values

    def _number(self, cell: str, line: int) -> float:
        text = cell.translate(_TIDY)
        if "," in text and "." in text:
            text = text.replace(min(",.", key=text.rindex), "")
        elif _GROUPED[","].fullmatch(text):
            if len(self._decimal_marks) != 1:
                raise UnreadableError(
                    f"the comma in {cell!r} on line {line} could mark decimals or thousands, "
                    "so save the file with decimal points and no thousands separators"
                )
            text = text.replace(",", "") if self._decimal_marks == {"."} else text
        elif _GROUPED["."].fullmatch(text) and self._decimal_marks == {","}:
            text = text.replace(".", "")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise UnreadableError(f"{cell!r} on line {line} is not a number")
        return value

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some cell uses in a way that cannot be a thousands separator."""
        matches = (_DECIMAL.fullmatch(cell) for row in self.rows for cell in row)
        return {m[1] for m in matches if m and not _GROUPED[m[1]].fullmatch(m[0])}


def read_delimited(text: str, keys: set[str]) -> Table | None:
    """Read the table whose header is the first line to have one of `keys` among its cells."""
    lines = text.replace("\u200b", "").split("\n")
    for start, line in enumerate(lines[:50]):
        for delimiter in "\t;,| ":
            header = [_column_name(cell) for cell in _cells([line], delimiter)[0]]
            # A title may well have the word "x" in it, so spaces need a second known name.
            if len(header) > 1 and len(keys.intersection(header)) > (delimiter == " "):
                return _read_rows(header, lines[start + 1 :], start + 2, delimiter)
    return None


def _read_rows(header: list[str], lines: list[str], first: int, delimiter: str) -> Table:
    table = Table(header)
    for number, cells in enumerate(_cells(lines, delimiter), first):
        is_comment = bool(cells) and cells[0].startswith("#") and not any(cells[1:])
        if any(cells) and not is_comment and list(map(_column_name, cells)) != header:
            while len(cells) > len(header) and not cells[-1]:
                cells.pop()
            table.add(number, cells)
    return table


def _cells(lines: list[str], delimiter: str) -> list[list[str]]:
    lines = [line.strip() for line in lines] if delimiter == " " else lines
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in rows]


def _column_name(cell: str) -> str:
    return re.sub(r"\s*[(\[](px|pixels?)[)\]]$", "", cell.lower().lstrip("# ")).replace(" ", "_")
