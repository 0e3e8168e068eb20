"""Levels and certificates, wherever skills count."""

import time

import pytest

import retakt
from retakt import engine
from tests.studies.test_outlook import cured
from tests.support.lines import Plant, at, gearbox, numbered, plan, tasks
from tests.support.plants import Works, absent, member

WORK = tasks(*[20] * 6, chain=True, c={"levels": {"weld": 3}})


def welders(**people):
    return gearbox(tasks=WORK, workers=numbered("W", 3, **people))


def level(number, **fields):
    return {"levels": {"weld": number}} | fields


def remedies(plant):
    return engine.remedies_for(plant.state, plant.now, 30, time.monotonic)


def test_the_validator_names_the_level():
    line = welders(W1=level(3), W2=level(2))
    (fault,) = retakt.check(line["line"], line["plan"]).faults
    assert fault.message == 'task c needs the skill "weld" at level 3, which W2 lacks'


@pytest.mark.parametrize("fields", [{}, {"layout": "u"}, {"layout": "sided"}, {"policy": {"method": "exact"}}])
def test_the_search_gives_the_task_to_someone_at_the_level(fields):
    line = welders(W1=level(2), W2=level(1), W3=level(4))["line"] | fields
    assert retakt.balance(line).task_workers()["c"] == ["W3"]


def test_each_remedy_for_a_level_works():
    def blocked():
        plant = Plant(welders(W1=level(2), W2=level(3)))
        plant.send("worker.absent", {"worker": "W2"})
        return plant

    assert '"weld" at level 3 and nobody present has it' in blocked().blockage.message
    found = remedies(blocked())
    assert '"weld" (level 3) tasks' in found[0].words
    assert {cured(blocked(), remedy).kpis.status for remedy in found} == {"meets_takt"}


def test_the_cover_report_trains_to_the_level():
    plant = Plant(welders(W1=level(2), W2=level(3)))
    training = engine.cover(engine.LineSnapshot(plant.state).running.request, 5, 1, time.monotonic).training
    assert (training.skill, training.level, training.absences_covered) == ("weld", 3, ["W2"])


def test_a_certificate_ends_by_itself_and_another_takes_over():
    plant = Plant(welders(W1=level(3), W2=level(3, certified_until={"weld": at(hours=2)})))
    assert plant.run_until(hours=1) == []
    plant.run_until(hours=2)
    assert plant.plan.because == ['The certificate of W2 has ended for "weld"']
    assert (plant.plan.task_workers()["c"], plant.run_until(days=9)) == (["W1"], [])


def test_a_line_that_it_blocks_runs_again_after_a_renewal():
    plant = Plant(welders(W2=level(3, certified_until={"weld": at(hours=2)})))
    plant.run_until(hours=2)
    assert "the certificate of W2 has ended" in plant.blockage.message
    renewal = next(each for each in remedies(plant) if each.words.startswith('Renew the certificate of W2 for "weld"'))
    assert (cured(plant, renewal).kpis.status, plant.kpis.version) == ("meets_takt", 1)


def test_a_document_is_judged_as_of_now():
    for until, count in (("2001-01-01T00:00:00Z", 1), ("2999-01-01T00:00:00Z", 0)):
        line = welders(W2=level(3, certified_until={"weld": until}))["line"]
        assert len(retakt.check(line, plan(S1="W1: a b", S2="W2: c d", S3="W3: e f")).faults) == count


def plant_with(*spare):
    borrower = member("A", needs="weld")
    borrower["data"]["line"]["tasks"][0]["levels"] = {"weld": 3}
    return Works(borrower, member("B", more=[{"id": f"B{n}"} | each for n, each in enumerate(spare, 3)]))


def test_a_loan_needs_the_level_and_a_certificate_that_lasts():
    works = plant_with(level(2), level(3, certified_until={"weld": at(hours=4)}), level(3))
    works.send(absent("A1"))
    assert [loan.worker for loan in works.advice().loans] == ["B5"]


def test_the_training_plan_raises_a_level():
    (first, *_) = engine.training_plan(plant_with(level(2)).site(), 0.2).trainings
    assert (first.skill, first.level) == ("weld", 3)


def test_a_certificate_that_is_spelt_like_a_skill_is_refused():
    with pytest.raises(retakt.InvalidInput, match='unknown skill "Weld"'):
        retakt.Line.read(welders(W1=level(3, certified_until={"Weld": at()}))["line"])
