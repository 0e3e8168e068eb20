import json
import re

import pytest
from hypothesis import settings

from retakt import InvalidInput
from retakt.decide.state import LineState
from retakt.model.outgoing import OUTGOING
from retakt.privacy.person import Person
from tests.stateful.story import Story
from tests.support.lines import Plant, brief, event, line, numbered, plan


def erased(person, states, incoming, outgoing):
    """Each is a list of JSON texts."""
    for study, texts in zip(("state", "incoming", "outgoing"), (states, incoming, outgoing), strict=True):
        for text in texts:
            getattr(person, f"study_{study}")(text)
    return list(map(person.state, states)), list(map(person.incoming, incoming)), list(map(person.outgoing, outgoing))


def dumped(documents):
    return [each.model_dump_json().encode() for each in documents]


@pytest.mark.parametrize("seed", range(settings.default.max_examples // 10))
def test_nothing_names_them_after_a_random_story_and_everything_still_loads(seed, monkeypatch):
    """So that any story will do, nobody has to leave the roster first."""
    monkeypatch.setattr(Person, "_check", lambda *_: None)
    story = Story(seed)
    story.play(15)
    incoming = dumped(each for _, _, events, _ in story.world.diary for each in events)
    outgoing = dumped(each for *_, events in story.world.diary for each in events)
    states = [state.dump() for state in story.world.states.values()]
    rosters = (state.facts.line.workers or () for state in story.world.states.values() if state.facts)
    for worker in [each.id for roster in rosters for each in roster if re.search(r"\d", each.id)][::3]:
        after = erased(Person(worker), states, incoming, outgoing)
        trace = re.compile(rf".{{0,80}}(?<![\w-]){worker}(?![\w-]).{{0,40}}")
        assert [found for texts in after for text in texts for found in trace.findall(text.decode())] == []
        assert [LineState.load(each).id for each in after[0]] == list(story.world.states)
        assert len(list(map(OUTGOING.validate_json, after[2]))) == len(outgoing)


def test_a_task_and_a_station_with_the_same_id_stay():
    work = [{"id": str(number), "time": 10, "after": [str(number - 1)] * (number > 1)} for number in (1, 2, 3)]
    document = line(work, cycle_time=30, workers=numbered("", 2), stations=numbered("", 2))
    plant = Plant({"line": document, "plan": plan(**{"1": "1: 1", "2": "2: 2 3"})})
    plant.send("worker.absent", {"worker": "1", "attributes": {"reason": "flu"}})
    plant.send("roster.changed", {"remove": ["1"]})
    person = Person("1")
    (state,), _, outgoing = erased(person, [plant.state.dump()], [], dumped(plant.history))
    first, second = (each.data for each in map(OUTGOING.validate_json, outgoing) if each.type.endswith("published"))
    assert brief(first) == {"1": f"{person.alias}: 1", "2": "2: 2 3"}
    assert (second.because, [move.task for move in second.changes.moves]) == (["The people on the line changed"], ["1"])
    assert LineState.load(state).facts.line == plant.state.facts.line
    assert b"flu" not in b"".join(outgoing)


def test_names_are_found_in_other_cases_and_in_quoted_json():
    joined = event("roster.changed", {"add": [{"id": "W7", "name": "Zoë Example"}]})
    mentioned = event("demand.changed", {"attributes": {"asked by": "ZOË EXAMPLE", "and": "zoe@example.com", "W77": 1}})
    cut_short = json.dumps({"name": "Zoë Example"})[:-1]
    rejection = {"type": "retakt.event.rejected", "data": {"reason": "no JSON", "event": cut_short}}
    cause = {"source": "test", "id": mentioned["id"], "attributes": mentioned["data"]["attributes"]}
    kpis = {"type": "retakt.kpis.updated", "subject": "line", "data": {"caused_by": [cause]}}
    texts = [[json.dumps(each).encode() for each in part] for part in ([joined, mentioned], [rejection, kpis])]
    _, incoming, outgoing = erased(Person("W7", ["zoe@example.com"]), [], *texts)
    assert not re.search("(?i)example", b"".join(incoming + outgoing).decode())
    assert b"W77" in outgoing[1]


def test_an_event_that_waits_stands_in_the_way():
    with pytest.raises(InvalidInput, match="waits"):
        Person("W7").study_waiting(json.dumps(event("roster.changed", {"add": [{"id": "W7"}]})).encode())
    Person("W7").study_waiting(json.dumps(event("worker.absent", {"worker": "W77"})).encode())


def left(worker, *colleagues, notes=None, events=()):
    """Erase someone who has left a line whose first task has these notes. Returns its state and all its events."""
    work = [{"id": "a", "time": 10, "attributes": notes or {}}]
    plant, sent = Plant(), [event("line.defined", {"line": line(work, cycle_time=30, workers=[worker, *colleagues])})]
    sent += [*events, event("roster.changed", {"remove": [worker["id"]]})]
    for each in sent:
        plant.decide(each)
    incoming = [json.dumps(each).encode() for each in sent]
    (state,), incoming, outgoing = erased(Person(worker["id"]), [plant.state.dump()], incoming, dumped(plant.history))
    return LineState.load(state), b"".join([state, *incoming, *outgoing]).decode()


@pytest.mark.parametrize("worker", [{"id": "10442"}, {"id": "M8", "name": "Mark"}])
def test_part_numbers_and_work_instructions_stay(worker):
    notes = {"part": "10442-B", "how": "Mark the M8 bolt"}
    order = event("demand.changed", {"cycle_time": 31, "attributes": {"order": "10442"}}, id="10442")
    state, everything = left(worker, {"id": "W2"}, notes=notes, events=[order])
    assert state.facts.line.tasks[0].attributes == notes
    assert '"id":"10442","attributes":{"order":"10442"}' in everything


def test_a_colleague_with_a_longer_id_or_name_keeps_it_and_their_absence():
    notes = {"mail": "a.example-lang@example.com", "of": "Ada Example-Lang"}
    notes |= {"for": "a.example", "as": "ADA EXAMPLE", "or": "Example, Ada"}
    absence = event("worker.absent", {"worker": "a.example-lang", "attributes": notes})
    colleagues = {"id": "a.example-lang", "name": "Ada Example-Lang"}, {"id": "W3"}
    state, everything = left({"id": "a.example", "name": "Ada Example"}, *colleagues, events=[absence])
    mail, name, *theirs = state.facts.absences[0].attributes.values()
    assert (mail, name, {each[:7] for each in theirs}) == (notes["mail"], notes["of"], {"erased-"})
    assert (everything.count(mail) > 1, "-lang is" in everything.replace("example-lang", "")) == (True, False)


def test_an_absence_with_a_slip_in_their_id_goes_from_its_rejection():
    slip = event("worker.absent", {"worker": "a.exampel", "attributes": {"reason": "flu"}})
    _, everything = left({"id": "a.example"}, {"id": "W2"}, events=[slip])
    assert ("did you mean" in everything, "flu" in everything) == (False, False)


def test_someone_who_is_to_join_is_not_erased():
    plant = Plant(line([{"id": "a", "time": 10}], workers=numbered("W", 1)))
    plant.send("roster.changed", {"add": [{"id": "W7"}], "effective": "2030-01-01T00:00:00Z"})
    with pytest.raises(InvalidInput, match="is to join"):
        Person("W7").study_state(plant.state.dump())
