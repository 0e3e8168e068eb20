"""Lists and amounts as a supervisor would say them."""

import json
from collections.abc import Iterable, Mapping

MOST_NAMED = 12
_FEW = 4


def listed(names: Iterable[str], joint: str = "and") -> str:
    """ "1", "1 and 2", "1, 2 and 3"; a long list ends with how many more there are."""
    items = list(names)
    if len(items) > MOST_NAMED:
        items = [*items[:MOST_NAMED], f"{len(items) - MOST_NAMED} more"]
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)


def named(kind: str, names: Iterable[str]) -> str:
    """ "task 1", "tasks 1 and 2"."""
    items = list(names)
    return f"{kind}{'s' * (len(items) != 1)} {listed(items)}"


def quoted(names: Iterable[str]) -> list[str]:
    return [f'"{name}"' for name in names]


def skills_in_words(needs: Iterable[object]) -> str:
    """'skill "weld"', 'skills "paint" and "weld" at level 3'."""
    return named("skill", map(str, needs))


def counted(count: float, noun: str) -> str:
    """ "1 worker", "2 workers"."""
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"


def amount(value: float) -> str:
    """A time or a number of units, to four significant digits but never with an exponent."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{float(f'{value:.4g}'):.6f}".rstrip("0").rstrip(".")


def few_named(kind: str, names: Iterable[str]) -> str:
    """ "tasks 1 and 2"; of many, "task 1 and 6 others"."""
    items = list(names)
    return named(kind, items) if len(items) <= _FEW else f"{kind} {items[0]} and {len(items) - 1} others"


def duration(seconds: float) -> str:
    """ "35 min", "1 h 5 min". It is rounded up."""
    hours, minutes = divmod(-(-round(seconds, 3) // 60), 60)
    return f"{hours:,.0f} h {minutes:.0f} min" if hours else f"{minutes:.0f} min"


def attributes_in_words(attributes: Mapping[str, object]) -> str:
    """ "part: 4711; torque: 12"."""
    values = (
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False) for value in attributes.values()
    )
    return "; ".join(f"{name}: {value}" for name, value in zip(attributes, values, strict=True))
