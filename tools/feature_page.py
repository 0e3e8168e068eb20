"""The manual's page on which features combine."""

import re
from collections.abc import Iterator

from retakt.model.features import CLASHES, FEATURES, RULES, Clash
from retakt.model.published import PUBLISHED
from retakt.text import listed
from tools.markdown import GENERATED, table


def paragraphs() -> Iterator[str]:
    yield "# Which features combine"
    yield f"{GENERATED} Any features that it does not list together work together."
    yield "## Refused"
    yield "A line, an event or a request that would bring these together is rejected, with the field and the reason."
    yield _clashes("refused")
    yield "## Skipped"
    yield (
        "The line runs without the first feature. It says so in `skipped` of `GET /v1/lines/{id}`, in the dashboard, "
        "and in the log when it is defined."
    )
    yield _clashes("skipped")
    yield "## Published methods"
    yield "A [published method](../methods.md) takes only these layouts and rules, and refuses any other."
    yield table(("Method", "Layout", "Rules besides precedence"), list(_scopes()))


def _clashes(effect: str) -> str:
    rows = [_row(clash) for clash in CLASHES if clash.effect == effect]
    return table(("Feature", "With", "Because"), rows)


def _row(clash: Clash) -> list[str]:
    others = listed((FEATURES[name].words for name in clash.others), "or")
    if clash.only_on:
        others += f", on {listed((FEATURES[name].words for name in clash.only_on), 'or')}"
    return [_sentence(text) for text in (FEATURES[clash.feature].words, others, clash.reason)]


def _scopes() -> Iterator[list[str]]:
    for method, scope in PUBLISHED.items():
        for layout, names in scope.rules.items():
            rules = ", ".join(rule.words for name, rule in RULES.items() if name in names) or "none"
            needs = ". It needs a takt" if scope.weighs_risk else ""
            yield [f"`{method}`", f"`{layout}`", _sentence(rules) + needs]


def _sentence(text: str) -> str:
    """With a capital, and with quoted names as code."""
    return re.sub(r'"(\w+)"', r"`\1`", text[0].upper() + text[1:])
