"""Writing a workbook. Whatever a name begins with, a spreadsheet takes it as text."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence

Value = str | float | None
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def workbook(sheets: Mapping[str, Iterable[Sequence[Value]]]) -> bytes:
    """The first row of each sheet is its header."""
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = page.cell(number, column, _NOT_IN_XML.sub(" ", value) if isinstance(value, str) else value)
                if isinstance(value, str):
                    cell.data_type, cell.quotePrefix = "s", True
                if number == 1:
                    cell.font = Font(bold=True)
                    width = 40 if value in ("Name", "name") else max(10, len(str(value)) + 2)
                    page.column_dimensions[cell.column_letter].width = width
        page.freeze_panes = "A2"
    book.save(file := io.BytesIO())
    return file.getvalue()
