"""Numbers, times and lists of tasks as people type them. What cannot be read raises `ValueError`."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from unicodedata import normalize

from retakt.formats.headers import means, unit_of
from retakt.formats.sheets import Cell, text_of
from retakt.model.errors import clipped, suggestion
from retakt.model.line_fields import SECONDS_PER, TimeUnit

_DASHES = {"", "-", "--", "---", "_", "/", "\u2013", "\u2014", "\u2212", "[]", "{}", "()", "∅", "ø"}
_YES = {"x", "y", "yes", "true", "ok", "ja", "j", "oui", "si", "sí", "sim", "o", "✓", "✔", "●", "○", "◎", "◐", "是"}
_NO = {"n", "no", "false", "nein", "non", "não", "✗", "✘", "否"}

_NUMBER = re.compile(r"([-+\u2212]?[\d.,' \u202f\u2019]*\d[.,]?(?:[eE][-+]?\d+)?)\s*([^\W\d]*)\.?")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = r"[-+]?(\d*|[1-9]\d{{0,2}}(?:[{0}' \u202f\u2019]\d{{3}})+)(?:[{1}]\d*)?(?:[eE][-+]?\d+)?"
_SEPARATORS = re.compile(r"[;,|\n\uff0c\uff1b\u3001]")


def is_nothing(cell: Cell) -> bool:
    """Whether a cell is empty, or has a dash or a word for none."""
    return isinstance(cell, str) and (cell.lower() in _DASHES or (not cell[0].isdigit() and means(cell, "none")))


def yes_or_no(cell: Cell) -> bool | None:
    """None if it is neither."""
    text = text_of(cell).lower()
    return True if text in _YES else False if text in _NO or is_nothing(cell) else None


def rough_number(cell: Cell) -> float | None:
    """A number or a time whatever its unit and its decimal mark, to judge a column by. None if it is neither."""
    if isinstance(cell, float):
        return cell
    if isinstance(cell, str) and not (_NUMBER.fullmatch(cell) or _CLOCK.fullmatch(cell)):
        return None
    numbers = Numbers((), "," if "." in str(cell) else ";", None)
    try:
        return numbers.time(cell, "s", "s") if ":" in str(cell) else _rough(numbers, cell)
    except ValueError:
        return None


def _rough(numbers: "Numbers", cell: Cell) -> float | None:
    value, word = numbers.with_unit(cell)
    return None if word and not unit_of(word) else value


class Numbers:
    """Reads numbers with one decimal mark: the one given, or else the one that the file's own numbers show."""

    def __init__(self, cells: Iterable[Cell], separator: str, mark: str | None) -> None:
        self.mark, self.is_given = mark, bool(mark)
        numbers = (match[1] for cell in cells if isinstance(cell, str) and (match := _NUMBER.fullmatch(cell)))
        shown = {_own_mark(number) for number in numbers if not _EITHER_WAY.fullmatch(number)} - {None}
        if not mark and len(shown) == 1:
            self.mark = shown.pop()
        self._likely = "," if separator == ";" else "."

    def number(self, cell: Cell) -> float:
        value, unit = self.with_unit(cell)
        if unit:
            raise ValueError(f'"{clipped(text_of(cell))}" is not a plain number')
        return value

    def share(self, cell: Cell, most: float) -> float:
        """85%, 85 or 0.85. A bare number over `most` is a percentage."""
        is_percentage = isinstance(cell, str) and cell.endswith("%")
        value = self.number(text_of(cell).removesuffix("%").strip() if is_percentage else cell)
        return value / 100 if is_percentage or value > most else value

    def time(self, cell: Cell, unit: TimeUnit, into: TimeUnit) -> float:
        """`unit` is that of a bare number."""
        if isinstance(cell, dt.timedelta):
            value, own = cell.total_seconds(), "s"
        elif isinstance(cell, str) and (clock := _CLOCK.fullmatch(cell)):
            value, own = 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", ".")), "s"
        else:
            value, word = self.with_unit(cell)
            if word and not unit_of(word):
                raise ValueError(f'"{word}" is not a unit of time')
            own = unit_of(word) or unit
        if not 0 <= value < 1e12:
            raise ValueError(f"a time cannot be {text_of(cell)}")
        return value if own == into else round(value * SECONDS_PER[own] / SECONDS_PER[into], 9)  # type: ignore[index]

    def with_unit(self, cell: Cell) -> tuple[float, str]:
        if isinstance(cell, float):
            return cell, ""
        if not (isinstance(cell, str) and (match := _NUMBER.fullmatch(cell))):
            raise ValueError("is empty" if cell == "" else f'"{clipped(text_of(cell))}" is not a number or a time')
        text = match[1].replace("\u2212", "-")
        mark = self.mark if self.is_given else _own_mark(text) or "."
        if either := _EITHER_WAY.fullmatch(text):
            if not self.mark and either[1] != self._likely:
                readings = f"{text.replace(',', '.')} or {text.replace(either[1], '')}"
                raise ValueError(f'"{text}" could be {readings}; say which mark is the decimal one')
            mark = self.mark or self._likely
        grouping = "," if mark == "." else "."
        if not re.fullmatch(_GROUPED.format(grouping, mark), text):
            raise ValueError(f'"{clipped(cell)}" is not a number')
        return float(re.sub(f"[{grouping}' \u202f\u2019]", "", text).replace(",", ".")), match[2]


def _own_mark(number: str) -> str | None:
    """A mark that comes twice groups thousands."""
    marks = re.findall("[.,]", number)
    if not marks:
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


def names_in(cell: Cell) -> list[str]:
    """Skills or tools."""
    parts = (part.strip(" '\"") for part in _SEPARATORS.split(text_of(cell).strip("[]")))
    return list(dict.fromkeys(part for part in parts if not is_nothing(part)))


class Spellings:
    """Names that differ only in case, width, spaces, hyphens or a last point become the first that it met."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self.merged: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        if (
            first := self._first.setdefault(re.sub(r"[\s_-]+|\.$", "", normalize("NFKC", name)).casefold(), name)
        ) != name:
            self.merged[name] = first
        return first


class _Unknown(ValueError):
    """It holds the name."""


class References:
    """Reads lists of tasks, by their ids or else by their names."""

    def __init__(self, names: Mapping[str, str | None]) -> None:
        self._ids = names.keys()
        self.for_none: set[str] = set()
        """Words that mean "no task" in this file."""
        loosely: dict[str, set[str]] = {}
        for task in names:
            loosely.setdefault(_loose(task), set()).add(task)
        by_id = set(loosely)
        for task, name in names.items():
            if name and _loose(name) not in by_id:
                loosely.setdefault(_loose(name), set()).add(task)
        self._loosely = {key: tasks.pop() for key, tasks in loosely.items() if len(tasks) == 1}
        self.split_numbers = 0
        """How many numbers such as 4.6 were read as two tasks."""

    def tasks(self, cell: Cell) -> list[str]:
        try:
            return self._read(cell)
        except _Unknown as unknown:
            raise ValueError(f'unknown task "{clipped(str(unknown))}"{suggestion(str(unknown), self._ids)}') from None

    def find(self, cell: Cell) -> list[str] | None:
        """None where `tasks` would raise."""
        try:
            return self._read(cell)
        except ValueError:
            return None

    def _read(self, cell: Cell) -> list[str]:
        if not isinstance(cell, str | float):
            raise ValueError(f"the spreadsheet has turned this into a date or time ({cell}); format the column as text")
        text = text_of(cell)
        parts = [part.strip(" '\"") for part in _SEPARATORS.split(text.strip("[](){}"))]
        if whole := self._one(text):
            if len(parts) > 1 and all(map(self._one, parts)):
                raise ValueError(f'"{clipped(text)}" is both one task and a list of tasks; rename that task')
            return [whole]
        return list(dict.fromkeys(task for part in parts for task in self._several(part)))

    def _one(self, text: str) -> str | None:
        return text if text in self._ids else self._loosely.get(_loose(text))

    def _several(self, text: str) -> list[str]:
        if task := self._one(text):
            return [task]
        if is_nothing(text) or text in self.for_none or _loose(text) == "0":
            return []
        if (span := re.fullmatch(r"(\d{1,6})\s*[-\u2013]\s*(\d{1,6})", text)) and int(span[1]) + 1 < int(span[2]):
            raise ValueError(f'"{text}" could be two tasks or a range; list them with semicolons')
        if (pair := re.fullmatch(r"(\d+)\.(\d+)", text)) and self._one(pair[2]) and self._one(pair[2] + "0"):
            raise ValueError(
                f"{text} could have been typed as {pair[1]},{pair[2]} or {pair[1]},{pair[2]}0; use a semicolon"
            )
        if pair and self._one(pair[1]) and (second := self._one(pair[2]) or self._one(pair[2] + "0")):
            self.split_numbers += 1
            return [*self._several(pair[1]), second]
        for pattern in (r"\s*[&+/]\s*|\s+and\s+", r"\s+", "-"):
            if len(parts := re.split(pattern, text)) > 1 and all(map(self._one, parts)):
                return [task for part in parts for task in self._several(part)]
        culprit = next((word for word in text.split() if not self._one(word)), text) if text[:1].isdigit() else text
        raise _Unknown(culprit)


def _loose(text: str) -> str:
    """Case, leading zeros and a trailing ".0" do not tell tasks apart."""
    return str(int(match[1])) if (match := re.fullmatch(r"(\d{1,30})(?:[.,]0+)?", text)) else text.casefold()
