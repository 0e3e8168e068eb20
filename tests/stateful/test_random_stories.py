"""Random stories, in which features meet. `RETAKT_TEST_STORIES` is how many, or a range such as 500-600."""

import os
import random

import pytest
from hypothesis import settings

from retakt import Line
from retakt.model.features import FEATURES, has
from tests.stateful.draws import MAKERS, draw_plant
from tests.stateful.story import Story

_USUAL = settings.default.max_examples // 2
*_first, _last = map(int, os.environ.get("RETAKT_TEST_STORIES", str(_USUAL)).split("-"))
STEPS = 30


@pytest.mark.parametrize("seed", range(*_first, _last))
def test_a_story(seed, caplog):
    story = Story(seed)
    try:
        story.play(STEPS)
    finally:
        for now, line, events, _ in story.world.diary:
            print(
                f"{now:%a %T} {line}",
                *(each.model_dump_json(include={"id", "type", "time", "data"}) for each in events),
            )
    assert "validator" not in caplog.text


def test_every_feature_of_the_table_is_drawn():
    lines = [Line.read(document) for seed in range(300) for document in draw_plant(random.Random(seed))]
    assert MAKERS.keys() == FEATURES.keys()
    assert [name for name in FEATURES if not any(has(line, name) for line in lines)] == []
