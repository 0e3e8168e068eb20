"""What the columns of a table mean."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple, cast

from retakt.formats.vocabulary import FILLERS, IN_MINUTES, KINDS_OF_TIME, LANGUAGES, UNITS
from retakt.model.line_fields import TimeUnit

#: What a column can hold. `models` and `readings` are several columns of times, and `ignore` is nothing.
FIELDS = (
    *(field for field in LANGUAGES["English"][1] if field not in ("total", "none", "time_factor")),
    *("models", "readings", "ignore"),
)
#: The rank of a column that a person has named, of one whose header only has a unit, and of one such as "Time A".
GIVEN, BY_UNIT, BY_A_WORD = -1, 150, 200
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


def hints_at(text: str, parts: str) -> bool:
    """Whether a word of the text begins with one of these parts. Scripts that have no spaces may hold it anywhere."""
    words = " ".join(map(folded, re.findall(r"[^\W\d_]+\d?", " ".join(words_of(text[:200])))))
    return bool(_pattern(parts).search(f" {words} "))


@cache
def _pattern(parts: str) -> re.Pattern[str]:
    def pattern(part: str) -> str:
        start, end = " " * (ord(part[0]) < 0x3000), r"\d? " * part.endswith(" ")
        return start + " ".join(map(folded, part.split())) + end

    return re.compile("|".join(map(pattern, parts.split(", "))))


def says_total(text: str) -> bool:
    words = words_of(text[:200])
    ends = (word[part] for word in words if not word.isascii() for part in (slice(2), slice(-2, None)))
    return any(means(word, "total") for word in (*words, *ends))


def letters_of(column: int) -> str:
    return letters_of(column // 26 - 1) + chr(65 + column % 26) if column >= 0 else ""


def language_of(headers: Sequence[str]) -> tuple[int, str]:
    """How many of the headers are known, and the language that most of those are in. English yields to any other."""
    votes = Counter(
        _known()[key][2] for header in headers if (key := folded(" ".join(_unit_apart(header)[0]))) in _known()
    )
    return votes.total(), max(votes, key=lambda language: (language != "English", votes[language]), default="English")


def recognise(number: int, header: str) -> Column:
    if len(header) > 80:
        return Column(number, header, None)
    if (found := _known().get(folded(header))) and found[0] != "total":
        return Column(number, header, found[0], found[1], "min" if folded(header) in IN_MINUTES else None)
    words, unit = _unit_apart(header)
    if unit and not words:
        return Column(number, header, "time", 100, unit)
    if field := _without_fillers(words):
        return Column(number, header, field, 100)
    if (found := _known().get(folded(" ".join(words)))) and (
        found[0] in (*_TIMED, "allowance") or not (unit or found[0] == "total")
    ):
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
                number, header, "stddev" if field == "stddev" else "time", BY_A_WORD, unit, None if is_kind else model
            )
    if unit or any(means(word, "time") for word in words):
        return Column(number, header, "time", BY_UNIT if unit else BY_A_WORD, unit)
    return Column(number, header, None)


def _without_fillers(words: list[str]) -> str | None:
    """The field of a header such as "Name of Operation", "No. of operators" or "Predecessor 2"."""
    plain = [word.lower() for word in words]
    rest = [word for word in plain if word not in FILLERS.split(", ") and not word.isdigit()]
    if len(rest) == len(words) or not (found := _known().get(folded(" ".join(rest)))):
        return None
    if plain[:2] in (["no", "of"], ["number", "of"]):
        return "parallel" if found[0] in ("parallel", "workers", "worker", "equipment") else None
    if found[0] == "id":
        return "name" if {"name", "description"} & set(plain) else "id" if "type" not in plain else None
    return found[0] if found[0] in ("after", "before", "equipment", "skills", "parallel", "worker", "station") else None


def columns_of(headers: Sequence[str], mapping: Mapping[str, Sequence[str]]) -> list[Column]:
    """`mapping` gives the columns of some fields, and takes those fields from any other column."""
    chosen = {column_named(name, headers): field for field, names in mapping.items() for name in names}
    taken = {"time" if field == "models" else field for field in mapping}
    columns = []
    for number, header in enumerate(headers):
        column = recognise(number, header)
        if field := chosen.get(number):
            words, unit = _unit_apart(header)
            is_model = field == "models" or (field in _TIMED and len(mapping[field]) > 1)
            model = (column.model or " ".join(words) or letters_of(number)) if is_model else None
            column = Column(number, header, "time" if field == "models" else field, GIVEN, column.unit or unit, model)
        elif column.field in taken or column.field not in FIELDS:
            column = Column(number, header, None)
        columns.append(column)
    return columns


def column_named(name: str, headers: Sequence[str]) -> int | None:
    """By its header, or else by its letter. "@B" is always a letter."""
    if not name.startswith("@") and folded(name) and folded(name) in (keys := list(map(folded, headers))):
        return headers.index(name) if name in headers else keys.index(folded(name))
    return next((n for n in range(len(headers)) if letters_of(n) == name.removeprefix("@")), None)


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
