"""Finding a person in free text.

"4711" may be a part number too, and "Mark" a verb. So the less a text has to do with the person, the more distinct a
word must be to count as theirs.
"""

import json
import re
from collections.abc import Iterable
from enum import IntEnum

_NO_LETTER_BEFORE, _NO_LETTER_AFTER = r"(?<![^\W_])(?<!\d\.)", r"(?![^\W_])(?!\.\d)"


class Topic(IntEnum):
    """What a text is about."""

    THINGS = 0
    """A task, a station, or a line on which they never were. Only a name of several words counts."""
    PEOPLE = 1
    """A sender's notes on an event or a colleague. An id counts too, unless it is a number or a short word."""
    THEIR_LINE = 2
    """Retakt's own sentences. Any name counts, and a long number."""
    THEM = 3


class Mentions:
    """Only a whole word counts, so "W1" is not in "W12". A colleague's longer id or name is left alone."""

    def __init__(self, worker: str, names: Iterable[str], alias: str) -> None:
        self._worker, self._alias = worker, alias
        self._names: set[str] = set()
        self._colleagues: set[str] = set()
        self._spellings = _spellings(worker)
        self._patterns: dict[Topic, re.Pattern[str]] = {}
        who = re.escape(worker)
        self._news = re.compile(
            rf"(^|\. ){who} is (absent|back|no longer absent|lent|borrowed)\b"
            rf"|\b(absence|loan|record|certificate) of {who} has "
        )
        for name in names:
            self.add_name(name)

    def add_name(self, name: str) -> None:
        if not name.strip() or name in self._names:
            return
        first, _, last = name.rpartition(" ")
        for form in (name, f"{last}, {first}") if first else (name,):
            self._names |= {form, json.dumps(form)[1:-1]}  # A rejection may quote JSON as text.
            self._spellings |= _spellings(form) | _spellings(form.upper()) | _spellings(form.lower())
        self._patterns.clear()

    def add_colleague(self, word: str) -> None:
        """For their id or their name."""
        if word not in self._colleagues:
            self._colleagues.add(word)
            self._patterns.clear()

    def may_be_in(self, stored: bytes) -> bool:
        lowered = stored.lower()
        return any(spelling in lowered for spelling in self._spellings)

    def is_news_of_them(self, sentence: str) -> bool:
        """Return whether it is one of Retakt's sentences on their absence or loan."""
        return bool(self._news.search(sentence))

    def is_them(self, text: str) -> bool:
        return text == self._worker or text.casefold() in map(str.casefold, self._names)

    def replaced(self, text: str, topic: Topic) -> str:
        """Return the text with the alias in their place."""
        if topic not in self._patterns:
            self._patterns[topic] = self._pattern_for(topic)
        return self._patterns[topic].sub(lambda found: found["colleague"] or self._alias, text)

    def _pattern_for(self, topic: Topic) -> re.Pattern[str]:
        names = [name for name in self._names if topic >= Topic.THEIR_LINE or re.search(r"\w[ ,.@]+\w", name)]
        ids = [self._worker] if topic >= _least_topic_for(self._worker) else []
        theirs = f"(?i:{_any_of(names)})|{_any_of(ids)}"
        longer = [word for word in self._colleagues if re.search(theirs, word) and not self.is_them(word)]
        return re.compile(f"{_NO_LETTER_BEFORE}(?:(?P<colleague>(?i:{_any_of(longer)}))|{theirs}){_NO_LETTER_AFTER}")


def _least_topic_for(worker: str) -> Topic:
    is_long = len(worker) >= 4
    if worker.isdigit():
        return Topic.THEIR_LINE if is_long else Topic.THEM
    return Topic.PEOPLE if is_long or re.search(r"\d", worker) else Topic.THEM


def _any_of(words: Iterable[str]) -> str:
    """With no words, it matches nothing."""
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True))) or "(?!)"


def _spellings(word: str) -> set[bytes]:
    """Return how it may stand in stored JSON, also inside quoted JSON."""
    once = {json.dumps(word, ensure_ascii=is_ascii)[1:-1] for is_ascii in (False, True)}
    twice = {json.dumps(each, ensure_ascii=False)[1:-1] for each in once}
    return {each.encode(errors="replace").lower() for each in once | twice}
