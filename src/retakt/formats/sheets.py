"""From the bytes of a text table or a workbook to rows of cells."""

import codecs
import csv
import datetime as dt
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from retakt.formats.headers import language_of, letters_of, recognise, unit_of
from retakt.formats.vocabulary import LANGUAGES
from retakt.model import limits
from retakt.model.errors import InvalidInput

#: Text; or from a workbook a number, a duration, or a date.
Cell = str | float | dt.timedelta | dt.date

#: A header is looked for in this many rows at the top.
TOP = 40
_MOST_ROWS, _MOST_CELLS, _MOST_UNPACKED = 5 * limits.TASKS, 3_000_000, 200 * 2**20
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_CODE_PAGES = list(dict.fromkeys([*(page for page, _ in LANGUAGES.values()), "big5"]))
_NUMBER = re.compile(r"[\d.,]*\d")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")


class Sheet(NamedTuple):
    rows: list[list[Cell]]
    name: str = ""
    separator: str = ""
    is_hidden: bool = False

    def place(self, row: int, column: int | None = None) -> str:
        within = f"row {row + 1}" if column is None else f"cell {letters_of(column)}{row + 1}"
        return f'sheet "{self.name}", {within}' if self.name else within


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """By the byte-order mark, as UTF-8, or else in the code page of the headers' language."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if not marked and raw[:200].count(0) > 3:
        marked = "utf-16-be" if raw[:2000:2].count(0) > raw[1:2000:2].count(0) else "utf-16-le"
    try:
        return raw.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InvalidInput.at("encoding", f'"{encoding}" is not known') from None
    except UnicodeError as error:
        if marked or encoding:
            raise InvalidInput.at("", f"is not text in {marked or encoding}: {error}") from None
        if len(re.findall(r"[^\0-\x7f\ufffd]", text := raw.decode(errors="replace"))) > 3 * text.count("\ufffd"):
            line = text.count("\n", 0, text.index("\ufffd")) + 1
            raise InvalidInput.at(f"line {line}", "has a byte that is not UTF-8, though the rest is") from None
    page = _code_page(raw)
    notes.append(f"The file is not UTF-8, and was read as {page}. If names look wrong, give its encoding.")
    return raw.decode(page)


def _code_page(raw: bytes) -> str:
    found = {}
    for page in _CODE_PAGES:
        try:
            top = raw.decode(page).splitlines()[:TOP]
        except UnicodeError:
            continue
        found[page] = max((language_of(re.split(r'"?[,;|\t]"?', line[:2000])) for line in top), default=(0, "English"))
    if not found:
        raise InvalidInput.at("", "is not text in any known encoding; save it as UTF-8, or give its encoding")
    page = max(found, key=lambda page: found[page][0])
    is_by_header = len({count for count, _ in found.values()}) > 1 or found[page][1] != "English"
    if is_by_header and found.get(own := LANGUAGES[found[page][1]][0], (0,))[0] == found[page][0]:
        return own
    if is_by_header or not re.search(rb"[\x80-\xff]{4}", raw):
        return page
    from charset_normalizer import from_bytes

    guess = from_bytes(raw, cp_isolation=list(found)).best()
    return guess.encoding if guess else page


def read_text_table(text: str) -> Sheet:
    """The separator is the one that Excel's first line names, or else the one that gives the most known headers."""
    stated = re.match(r'"?sep=(.)"?[,;\t]*\r?\n', text, re.IGNORECASE)
    text = "\n" + text[stated.end() :] if stated else text

    def merit(separator: str) -> tuple[int, int]:
        top = list(islice(_reader(text[:100_000], separator, strict=False), TOP))
        known = max((sum(bool(recognise(0, cell.strip()).field) for cell in row[:200]) for row in top), default=0)
        width, rows = max(Counter(map(len, top)).items(), key=lambda each: each[1] * (each[0] > 1), default=(0, 0))
        return known, rows * (width > 1)

    separator = stated[1] if stated else max("\t;,|", key=merit)
    if not stated and not merit(separator)[1] and _is_in_columns_of_spaces(text):
        separator, text = " ", re.sub(r"(?m)^ +| +(?=\r?$)", "", text)
    rows: list[list[Cell]] = []
    try:
        rows.extend(
            [cell_of(cell) for cell in row] for row in islice(_reader(text, separator, strict=True), _MOST_ROWS + 1)
        )
    except csv.Error:
        rows = [
            [cell_of(cell) for cell in row] for row in islice(_reader(text, separator, strict=False), _MOST_ROWS + 1)
        ]
        if any(isinstance(cell, str) and cell.count(separator) and "\n" in cell for cell in rows[-1]):
            raise InvalidInput.at(f"row {len(rows)}", "a quotation mark is never closed") from None
    return _checked(Sheet(rows, separator=separator))


def _is_in_columns_of_spaces(text: str) -> bool:
    """Whether most lines are several words of which one is a bare number. "30 s" is one time."""
    lines = [line.split() for line in text[:100_000].splitlines()[:TOP] if line.strip()]
    in_columns = sum(
        len(words) > 1 and not unit_of(words[-1]) and any(map(_NUMBER.fullmatch, words)) for words in lines
    )
    return 2 * in_columns > len(lines)


def _reader(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    csv.field_size_limit(limits.MESSAGE_BYTES)
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)


def read_workbook(raw: bytes) -> list[Sheet]:
    """The sheets of an xlsx, xls, xlsb or ods file, with each formula's last value."""
    try:
        entries = zipfile.ZipFile(io.BytesIO(raw)).infolist() if raw.startswith(b"PK") else []
        if sum(entry.file_size for entry in entries) > _MOST_UNPACKED:
            raise InvalidInput.at("", f"unpacks to more than the limit of {_MOST_UNPACKED // 2**20} MiB")
        is_xlsx = any(entry.filename.endswith("workbook.xml") for entry in entries)
        return list(map(_checked, _streamed(raw) if is_xlsx else _read_whole(raw)))
    except InvalidInput:
        raise
    except Exception as error:  # The libraries raise whatever their parsers do.
        cause = f"is not a workbook that can be read; save it as xlsx or CSV, with no password ({error})"
        raise InvalidInput.at("", cause) from None


def _streamed(raw: bytes) -> list[Sheet]:
    """openpyxl reads row by row, so a stray cell far down an xlsx sheet takes no memory."""
    import openpyxl

    sheets = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for page in openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets:
            page.reset_dimensions()
            rows = [list(map(cell_of, row[: limits.TASKS])) for row in islice(page.values, _MOST_ROWS + 1)]
            sheets.append(Sheet(rows, page.title, is_hidden=page.sheet_state != "visible"))
    return sheets


def _read_whole(raw: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    for about in (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        rows = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False, nrows=_MOST_ROWS + 1)
        is_hidden = about.visible != SheetVisibleEnum.Visible
        yield Sheet([list(map(cell_of, row)) for row in rows], about.name, is_hidden=is_hidden)


def cell_of(value: object) -> Cell:
    match value:
        case str():
            return value.strip() if value.isascii() and "\x1a" not in value else _clean(value)
        case None:
            return ""
        case bool():
            return str(value)
        case int() | float():
            return float(value)
        case dt.time():
            return dt.datetime.combine(dt.date.min, value) - dt.datetime.min  # noqa: DTZ901
        case dt.timedelta() | dt.date():
            return value
    return str(value)


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ").strip()


def _checked(sheet: Sheet) -> Sheet:
    while sheet.rows and all(cell == "" for cell in sheet.rows[-1]):
        sheet.rows.pop()
    if len(sheet.rows) > _MOST_ROWS or sum(map(len, sheet.rows)) > _MOST_CELLS:
        if sheet.is_hidden:
            return sheet._replace(rows=[])
        raise InvalidInput.at(sheet.name, f"has more than the limit of {_MOST_ROWS:,} rows or {_MOST_CELLS:,} cells")
    return sheet
