"""The cells of an xlsx workbook, and the formulas in it that were never calculated."""

from __future__ import annotations

import io
import warnings
from typing import Any, NamedTuple

from dwsym.errors import DwsymError

_MOST_CELLS = 5_000_000


class Sheet(NamedTuple):
    """`unsaved` has the line and the column, from 0, of each formula without a saved value."""

    title: str
    rows: list[list[object]]
    unsaved: tuple[tuple[int, int], ...] = ()


def read_sheets(raw: bytes) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return _sheets(raw)
    except (DwsymError, MemoryError):
        raise
    except Exception:  # openpyxl passes on whatever zipfile or the XML parser raises
        raise DwsymError("this is a zip archive, but not a readable xlsx workbook.") from None


def _sheets(raw: bytes) -> list[Sheet]:
    """openpyxl gives a cell's formula or its saved value, so formulas take a second reading."""
    sheets, formulas, size = [], [], 0
    for sheet in _open(raw, saved_values=False):
        rows, found = [], set()
        for line, cells in enumerate(sheet.iter_rows(), start=1):
            if (size := size + len(cells) + 1) > _MOST_CELLS:
                raise DwsymError(f"the workbook has over {_MOST_CELLS:,} cells. Save it as CSV.")
            rows.append([cell.value for cell in cells])
            found |= {(line, j) for j, cell in enumerate(cells) if cell.data_type == "f"}
        sheets.append(Sheet(sheet.title, rows))
        formulas.append(found)
    if not any(formulas):
        return sheets
    return list(map(_with_values, _open(raw, saved_values=True), formulas))


def _open(raw: bytes, saved_values: bool) -> list[Any]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=saved_values)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # writers often misstate them
    return list(book.worksheets)


def _with_values(sheet: Any, formulas: set[tuple[int, int]]) -> Sheet:
    rows, unsaved = [], []
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        rows.append([cell.value for cell in cells])
        # A formula that came to "" is saved as an empty text.
        empty = (
            j for j, cell in enumerate(cells) if cell.value is None and cell.data_type != "str"
        )
        unsaved += [(line, j) for j in empty if (line, j) in formulas]
    # Some writers, such as XlsxWriter, save 0 for every formula.
    if len(formulas) > 2 and all(rows[line - 1][j] == 0 for line, j in formulas):
        unsaved = sorted(formulas)
        for line, j in unsaved:
            rows[line - 1][j] = None
    return Sheet(sheet.title, rows, tuple(unsaved))
