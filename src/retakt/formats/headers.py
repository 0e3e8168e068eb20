"""What the columns of a table mean."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple, cast

from retakt.formats.vocabulary import IN_MINUTES, KINDS_OF_TIME, LANGUAGES, UNITS
from retakt.model.line_fields import TimeUnit

FIELDS = tuple(field for field in LANGUAGES["English"][1] if field not in ("model", "total", "time_factor"))
_TIMED = ("time", "stddev", "attended_time", "incompletion_cost")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{1,3}$)")


class Column(NamedTuple):
    number: int
    header: str
    field: str | None
    rank: int = 0
    """Lower is a surer match."""
    unit: TimeUnit | None = None
    model: str | None = None


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[#№]", _CAMEL.sub(" ", text))


@lru_cache(4096)
def folded(text: str) -> str:
    """Without case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", "".join(words_of(text)).replace("ı", "i")).casefold()  # noqa: RUF001
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@cache
def _known() -> dict[str, tuple[str, int, str]]:
    """Each header's field, rank and language."""
    known: dict[str, tuple[str, int, str]] = {}
    for language, (_, fields) in LANGUAGES.items():
        for field, headers in fields.items():
            for rank, header in enumerate(names := headers.split(", ")):
                known.setdefault(folded(header), (field, 100 * rank // len(names), language))
    return known


@cache
def _units() -> dict[str, TimeUnit]:
    return {folded(word): cast(TimeUnit, unit) for unit, words in UNITS.items() for word in words.split(", ")}


def unit_of(word: str) -> TimeUnit | None:
    return _units().get(folded(word))


def means(text: str, field: str) -> bool:
    return len(text) < 40 and _known().get(folded(text), ("",))[0] == field


def language_of(headers: Sequence[str]) -> tuple[int, str]:
    """How many of the headers are known, and the language that most of those are in. English yields to any other."""
    votes = Counter(
        _known()[key][2] for header in headers if (key := folded(" ".join(_unit_apart(header)[0]))) in _known()
    )
    return votes.total(), max(votes, key=lambda language: (language != "English", votes[language]), default="English")


def recognise(number: int, header: str) -> Column:
    if len(header) > 80:
        return Column(number, header, None)
    if found := _known().get(folded(header)):
        return Column(number, header, found[0], found[1], "min" if folded(header) in IN_MINUTES else None)
    words, unit = _unit_apart(header)
    if unit and not words:
        return Column(number, header, "time", 100, unit)
    if (found := _known().get(folded(" ".join(words)))) and (found[0] in _TIMED or not unit):
        return Column(number, header, found[0], found[1], unit)
    for word, glued in _units().items():  # Such as DURATIONSEC.
        found = _known().get(folded(header).removesuffix(word)) if len(word) > 2 else None
        if found and found[0] in _TIMED and len(words_of(header)) == 1:
            return Column(number, header, found[0], found[1], glued)
    for known, rest in _splits(words):
        field = _known().get(folded(" ".join(known)), ("",))[0]
        if field in ("time", "stddev", "model"):
            model = " ".join(word for word in rest if not means(word, "model")) or " ".join(rest)
            is_kind = folded(model) in map(folded, KINDS_OF_TIME.split(", "))
            return Column(
                number, header, "stddev" if field == "stddev" else "time", 200, unit, None if is_kind else model
            )
    return Column(number, header, None)


def columns_of(headers: Sequence[str], mapping: Mapping[str, Sequence[str]]) -> list[Column]:
    """`mapping` gives the headers of some fields, and takes those fields from any other column."""
    chosen = {folded(header): field for field, named in mapping.items() for header in named}
    columns = []
    for number, header in enumerate(headers):
        column = recognise(number, header)
        if header and (field := chosen.get(folded(header))):
            words, unit = _unit_apart(header)
            model = (column.model or " ".join(words)) if len(mapping[field]) > 1 else None
            column = Column(number, header, field, 0, column.unit or unit, model)
        elif column.field in mapping or column.field not in FIELDS:
            column = Column(number, header, None)
        columns.append(column)
    return columns


def _unit_apart(header: str) -> tuple[list[str], TimeUnit | None]:
    """A unit is the last word, in brackets or not. A lone capital, as in "time S", is a model's name."""
    words = words_of(re.sub(r"\s*/\s*[^\W\d]+(?=\W*$)", "", header) if re.search(r"[(\[].*/", header) else header)
    is_bracketed = header.rstrip().endswith((")", "]", "）")) or header.isupper()  # noqa: RUF001
    if words and (unit := unit_of(words[-1])) and (is_bracketed or not (len(words[-1]) == 1 and words[-1].isupper())):
        return words[:-2] if len(words) > 2 and words[-2].lower() in ("in", "en", "em") else words[:-1], unit
    return words, None


def _splits(words: list[str]) -> Iterator[tuple[list[str], list[str]]]:
    for length in range(len(words) - 1, 0, -1):
        yield words[:length], words[length:]
        yield words[-length:], words[:-length]
