"""Which columns hold the time of a task: one, one for each model, or the readings of a time study."""

import math
import re
from collections import defaultdict
from collections.abc import Collection
from itertools import accumulate, combinations, pairwise
from statistics import fmean

from retakt.formats.headers import BY_A_WORD, BY_UNIT, GIVEN, Column, folded, hints_at, means, says_total, words_of
from retakt.formats.task_lists.grid import Grid, how_to_name
from retakt.formats.vocabulary import HINTS
from retakt.model.line_fields import SECONDS_PER
from retakt.text import listed

#: The stages of a time study. Rating makes an observed time normal, and the allowance makes that standard.
STAGES = ("observed", "normal", "standard")
#: A relation between columns counts only if it holds in this many rows, and to within rounding.
_ENOUGH_ROWS, _ROUNDING = 3, 0.02


def stage_of(column: Column) -> str | None:
    return next((stage for stage in reversed(STAGES) if hints_at(column.header, HINTS[stage])), None)


class TimeColumns:
    """Its methods raise `InvalidInput` where the sheet does not settle it."""

    def __init__(self, grid: Grid, columns: list[Column], models: Collection[str], notes: list[str]) -> None:
        self._grid, self._all, self._models, self._notes = grid, columns, set(map(folded, models)), notes
        self._is_given = any(each.field == "time" and each.rank == GIVEN for each in columns)
        self._numeric = [each for each in columns if each.field in (None, "time") and grid.holds_numbers(each)]
        self.readings = [each for each in columns if each.field == "readings"] or self._series()

    def times(self) -> list[Column]:
        """Empty if the time is the mean of the readings."""
        headed = [each for each in self._all if each.field == "time" and each not in self.readings]
        if self._is_given:
            return headed
        found = self._distinct([each for each in headed if each in self._numeric])
        if self.readings:
            return self._beyond_the_readings(found)
        if found:
            return self._among(found)
        if plain := [each for each in headed if each.rank < BY_UNIT and not self._unnamed()]:
            return plain[:1]  # Its cells will each be blamed.
        return self._by_content() or headed[:1] or self._ask("no column of times was found")

    def _series(self) -> list[Column]:
        """Numbered columns, such as "Obs 1" to "Obs 5", that are not models."""
        groups = defaultdict(list)
        for column in (each for each in self._numeric if each.rank != GIVEN):
            if numbered := re.fullmatch(r"(\D*)(\d{1,2})(?:st|nd|rd|th)?(\D*)", column.header):
                groups[numbered[1] + numbered[3]].append(column)
        stem, series = max(groups.items(), key=lambda group: len(group[1]), default=("", []))
        if len(series) < 2 or any(means(word, "model") for word in words_of(stem)):
            return []
        means_ = [fmean(row) if row else None for row in self._rows(series)]
        has_a_mean = any(self._agree(self._grid.numbers(c), means_, 2) for c in self._numeric if c not in series)
        is_rated = any(each.field in ("rating", "allowance") for each in self._all)
        is_bare = len(series) > 2 and folded(re.sub(r"\(.*", "", stem)) in ("", "c", "t", "r", "x", "n")
        return series if hints_at(stem, HINTS["reading"]) or has_a_mean or is_rated or is_bare else []

    def _beyond_the_readings(self, found: list[Column]) -> list[Column]:
        """A column that the study has worked out from them, if there is one."""
        rows = self._rows(self.readings)
        figures = [[summary(row) if row else None for row in rows] for summary in (fmean, sum, min, max)]
        found = [c for c in found if not any(self._agree(self._grid.numbers(c), each, 1) for each in figures)]
        worked_out = [each for each in self._numeric if each not in self.readings and stage_of(each) == "standard"]
        return self._among([each._replace(model=None) for each in found or worked_out]) if found or worked_out else []

    def _distinct(self, found: list[Column]) -> list[Column]:
        """Without running totals and constants, and with each time in one unit only."""
        if len(self._grid.sample) >= _ENOUGH_ROWS:
            found = [each for each in found if each.model or not self._is_derived(each, found)] or found
        for one, other in combinations(found, 2):
            if one in found and other in found and (same := self._one_time(one, other)):
                self._notes.append(f"{self._titles([one, other])} are one time, read from {self._grid.title(same)}.")
                found = [same if each == one else each for each in found if each != other]
        return found

    def _is_derived(self, column: Column, others: list[Column]) -> bool:
        numbers = self._grid.numbers(column)
        sums = (list(accumulate(n or 0 for n in self._grid.numbers(each))) for each in others if each != column)
        return (len(set(numbers)) == 1 and None not in numbers) or any(self._agree(numbers, each) for each in sums)

    def _one_time(self, one: Column, other: Column) -> Column | None:
        """Of two columns that give one time, the one in the smaller unit."""
        has_two_units = one.unit and other.unit and one.unit != other.unit and one.model == other.model
        if (ratio := self._ratio(one, other, 1 if has_two_units else _ENOUGH_ROWS)) is None:
            return None
        fine, coarse, ratio = (one, other, ratio) if ratio >= 1 else (other, one, 1 / ratio)
        if math.isclose(ratio, 60, rel_tol=_ROUNDING) and fine.unit in (None, "s") and coarse.unit in (None, "min"):
            return fine._replace(unit="s", model=None, rank=min(one.rank, other.rank))
        stated = SECONDS_PER[coarse.unit or "s"] / SECONDS_PER[fine.unit or "s"]
        is_same = math.isclose(ratio, stated, rel_tol=_ROUNDING if has_two_units else 1e-9)
        return fine if is_same and one.model == other.model else None

    def _among(self, found: list[Column]) -> list[Column]:
        models = [each for each in found if each.model and not self._names_a_stage(each)]
        others = [each._replace(model=None) for each in found if each not in models]
        plain = [each for each in others if each.rank < BY_UNIT]
        if len(models) > 1 and all(says_total(each.header) for each in plain):
            return self._as_models(models)
        if len(found) == 1:
            return [found[0]._replace(model=None)]
        if len(models) < 2 and (chosen := self._last_stage(others) or self._sum(others) or self._by_rank(others)):
            return [chosen]
        if len(others) == 2 and not models and all(len(row) == 1 for row in self._rows(others)):
            self._notes.append(f"Each task has its time in one of {self._titles(others)}.")
            return others
        return self._ask(f"{self._titles(found)} could each be the time")

    def _names_a_stage(self, column: Column) -> bool:
        """Beside "Deluxe", "Standard" is a model. Beside another stage, or in step with another column, it is not."""
        if says_total(column.model or ""):
            return True
        others = [each for each in self._numeric if each != column and each.field]
        is_stage = any(hints_at(column.model or "", HINTS[stage]) for stage in STAGES)
        return is_stage and any(stage_of(each) or self._ratio(column, each) for each in others)

    def _as_models(self, models: list[Column]) -> list[Column]:
        names = [each.model or "" for each in models]
        are_words = any(name.isalpha() and len(name) > 2 for name in names)
        are_named = set(map(folded, names)) <= self._models or any(
            means(w, "model") for w in words_of(models[0].header)
        )
        in_step = are_words and not are_named and all(self._ratio(*pair) for pair in pairwise(models))
        if in_step or len(set(names)) < len(names):
            return self._ask(f"{self._titles(models)} could each be the time")
        return models

    def _last_stage(self, columns: list[Column]) -> Column | None:
        for stage in ("standard", "normal"):
            if found := [each for each in columns if stage_of(each) == stage]:
                return self._said(found[0], columns) if len(found) == 1 and found[0] != self._rival(columns) else None
        return None

    def _rival(self, columns: list[Column]) -> Column | None:
        """A column such as "Allowance time" hints at the standard time, but is only a part of it."""
        totals = {each: sum(filter(None, self._grid.numbers(each))) * SECONDS_PER[each.unit or "s"] for each in columns}
        least = min(totals, key=totals.__getitem__)
        return least if least.rank >= BY_UNIT and 2 * totals[least] < max(totals.values()) else None

    def _sum(self, columns: list[Column]) -> Column | None:
        for column in columns if len(columns) > 2 else ():
            parts = self._rows([each for each in columns if each != column])
            if self._agree(self._grid.numbers(column), list(map(sum, parts)), 2):
                return self._said(column, columns)
        return None

    def _by_rank(self, columns: list[Column]) -> Column | None:
        """Two headers that both plainly mean the time settle nothing."""
        best, *rest = sorted(columns, key=lambda each: each.rank)
        return None if best.rank >= BY_UNIT or any(each.rank < max(90, best.rank + 1) for each in rest) else best

    def _unnamed(self) -> list[Column]:
        return [each for each in self._numeric if not each.field and self._grid.is_full(each)]

    def _by_content(self) -> list[Column]:
        if len(models := [each for each in self._numeric if folded(each.header) in self._models]) > 1:
            return [each._replace(model=each.header, rank=BY_A_WORD) for each in models]
        if len(found := self._distinct(self._unnamed())) > 1:
            self._ask(f"{self._titles(found)} could each be the time", ". For one column a model, repeat it")
        if found:
            self._notes.append(f"The times were read from {self._titles(found)}, as no other column has numbers.")
        return found

    def _rows(self, columns: list[Column]) -> list[list[float]]:
        return [list(filter(None, row)) for row in zip(*map(self._grid.numbers, columns), strict=True)]

    def _ratio(self, one: Column, other: Column, least: int = _ENOUGH_ROWS) -> float | None:
        """Of the first to the second, if it is the same in every row."""
        first, second = self._grid.numbers(one), self._grid.numbers(other)
        ratio = sum(filter(None, first)) / (sum(filter(None, second)) or math.inf)
        return ratio if ratio and self._agree([n and n / ratio for n in first], second, least) else None

    @staticmethod
    def _agree(one: Collection[float | None], other: Collection[float | None], least: int = _ENOUGH_ROWS) -> bool:
        pairs = [(a or 0, b or 0) for a, b in zip(one, other, strict=True) if a or b]
        return len(pairs) >= least and all(math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=0.005) for a, b in pairs)

    def _said(self, chosen: Column, among: list[Column]) -> Column:
        self._notes.append(f"Of {self._titles(among)}, the whole time is {self._grid.title(chosen)}.")
        return chosen

    def _titles(self, columns: list[Column]) -> str:
        return listed(map(self._grid.title, columns))

    def _ask(self, problem: str, more: str = "") -> list[Column]:
        raise self._grid.question(problem, how_to_name("time") + more * (self._grid.header is not None))
