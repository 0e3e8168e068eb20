"""Errors in input, each with its place and its cause."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import ValidationError
from pydantic_core import ErrorDetails

MOST_SHOWN = 10
#: What people call some fields, which no spelling check would find.
_OTHER_WORDS = {"takt": "cycle_time", "takt_time": "cycle_time", "predecessors": "after", "duration": "time"}


class Mistake(NamedTuple):
    """One thing wrong with a document. `place` is a path such as `tasks[3].time`."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    def within(self, outer: str) -> "Mistake":
        joint = "." if outer and self.place and not self.place.startswith("[") else ""
        return Mistake(f"{outer}{joint}{self.place}", self.cause)


class InvalidInput(ValueError):
    """A line, plan or event that cannot be used. `mistakes` lists the places and causes."""

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes[:MOST_SHOWN]
        self.more = len(mistakes) - len(self.mistakes)

    def __str__(self) -> str:
        return "; ".join(map(str, self.mistakes)) + (f"; and {self.more} more" if self.more else "")

    @classmethod
    def at(cls, place: str, cause: str) -> Self:
        return cls(Mistake(place, cause))

    @classmethod
    def from_pydantic(cls, error: ValidationError) -> Self:
        return cls(*(mistake for details in error.errors() for mistake in _translate(details)))

    def within(self, outer: str) -> Self:
        """The same error, seen from the document that holds this one at `outer`."""
        error = type(self)(*(mistake.within(outer) for mistake in self.mistakes))
        error.more = self.more
        return error


@contextlib.contextmanager
def blamed_on(place: Path | str) -> Iterator[None]:
    """Put the file's or the flag's name before each mistake."""
    try:
        yield
    except InvalidInput as error:
        field = str(place).removeprefix("--").replace("-", "_")
        named = InvalidInput(*(Mistake(str(place), m.cause if m.place == field else str(m)) for m in error.mistakes))
        named.more = error.more
        raise named from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, if any is near."""
    by_lower_case = {each.lower(): each for each in known}
    meant = _OTHER_WORDS.get(name.lower(), "")
    nearest = [meant] if meant in by_lower_case else get_close_matches(name.lower()[:100], by_lower_case, n=1)
    return f'; did you mean "{by_lower_case[nearest[0]]}"?' if nearest else ""


def clipped(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[:length] + "..."


def _translate(details: ErrorDetails) -> list[Mistake]:
    place = _path(details["loc"])
    context = details.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, InvalidInput):
        return [mistake.within(place) for mistake in cause.mistakes]
    if isinstance(cause, ValueError):
        return [Mistake(place, str(cause))]
    match details["type"]:
        case "missing":
            return [Mistake(place, "is required")]
        case "model_type" | "dict_type":
            return [Mistake(place, "should be a JSON object")]
        case "too_long":
            return [Mistake(place, f"has more than the limit of {context['max_length']:,} entries")]
        case "too_short":
            return [Mistake(place, f"needs at least {context['min_length']} entries")]
    message = details["msg"].removeprefix("Input ").removeprefix("String ")
    if isinstance(details["input"], str | int | float):
        message += f" (got {clipped(repr(details['input']))})"
    return [Mistake(place, message)]


def _path(location: Sequence[int | str]) -> str:
    """Join pydantic's location. Steps in angle brackets are the tags of a union, not fields."""
    steps = [step for step in location if not str(step).startswith("<")]
    return "".join(f"[{s}]" if isinstance(s, int) else f".{clipped(s)}" for s in steps).removeprefix(".")
