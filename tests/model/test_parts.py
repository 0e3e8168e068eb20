import pytest

from retakt.model.parts import Task, Worker


@pytest.mark.parametrize(
    ("task", "worker", "can"),
    [
        ({"levels": {"weld": 3}}, {"skills": ["weld"]}, True),
        ({"levels": {"weld": 3}}, {"levels": {"weld": 3}}, True),
        ({"levels": {"weld": 3}}, {"skills": ["weld"], "levels": {"weld": 2}}, False),
        ({"levels": {"weld": 3}}, {}, False),
        ({"skills": ["weld"]}, {"levels": {"weld": 0.5}}, True),
        ({"skills": ["weld"]}, {"skills": ["weld"], "levels": {"weld": 0}}, False),
        ({"levels": {"weld": 0}}, {}, True),
    ],
)
def test_levels(task, worker, can):
    assert Worker(id="W", **worker).can_do(Task(id="a", time=1, **task)) == can
