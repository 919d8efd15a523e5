"""STAR syntax, tokenised as RELION does it.

The starfile library is not used, because it changes names that hold ``'`` or ``#``.
"""

import re
from collections.abc import Iterable

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.reading import UnreadableError
from napari_percopick.io.table import Table

# A quote closes a value only before white space, and RELION escapes such a quote with BEL.
# A # starts a comment only at the start of a value.
_TOKEN = re.compile(r"""#.*|(["'])(.*?)(?<!\a)\1(?=[ \t]|$)|([^ \t]+)""")


def read_tables(text: str) -> list[Table]:
    """Give every ``loop_`` as a table whose column names have no leading underscore.

    A block of names with one value each is a table of one row.
    """
    tables: list[Table] = []
    loop = pairs = None
    for number, line in enumerate(text.split("\n"), 1):
        cells = _tokens(line)
        if not cells:
            continue
        first = line.lstrip().lower()
        if len(cells) == 1 and first.startswith("data_") and not _is_name(loop, first):
            loop = pairs = None
        elif len(cells) == 1 and cells[0].lower() == "loop_":
            tables.append(loop := Table([]))
        elif loop is None:
            if first.startswith("_") and len(cells) == 2:
                if pairs is None:
                    tables.append(pairs := Table(header=[], rows=[[]], lines=[number]))
                pairs.header.append(cells[0][1:].lower())
                pairs.rows[0].append(cells[1])
        elif first.startswith("_") and not loop.rows:
            loop.header.append(cells[0][1:].lower())
        else:
            loop.add(number, cells)
    return tables


def _is_name(loop: Table | None, word: str) -> bool:
    """Tell ``data_1/a.mrc``, alone in a list of micrographs, from the start of a block."""
    return loop is not None and len(loop.header) == 1 and "." in word


def _tokens(line: str) -> list[str]:
    if line.isascii() and not any(mark in line for mark in "\"'#"):
        return line.split()
    matches = _TOKEN.findall(line)
    return [bare or quoted.replace("\a", "") for mark, quoted, bare in matches if mark or bare]


def table_with(tables: Iterable[Table], column: str) -> Table:
    """Give the first of `tables` that has `column`."""
    for table in tables:
        if column.lower() in table.header:
            return table
    raise UnreadableError(f"it has no _{column} column")


def loop_header(block: str, *columns: str) -> str:
    """Open a data block that holds one loop."""
    labels = "".join(f"_{column} #{number}\n" for number, column in enumerate(columns, 1))
    return f"\ndata_{block}\n\nloop_\n{labels}"


def quote(value: str) -> str:
    """Make `value` one token."""
    if not re.search(r"""\s|^(["'#_;]|data_|loop_)""", value, re.IGNORECASE):
        return value
    # RELION cannot read its own escape back, so use a quote mark that needs none.
    for mark in "\"'":
        if not re.search(rf"{mark}[ \t]|[\r\n]", value):
            return mark + value + mark
    raise PercopickError(
        f"Cannot put the name {value!r} in a STAR file: "
        "it has a line break, or both kinds of quote before a space."
    )
