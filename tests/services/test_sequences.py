"""A sequence in the routes, the metrics and the sheets."""

import io

import openpyxl
import pytest

from tests.support.http import samples
from tests.support.lines import event, mixed, plan, shifts_around_now


@pytest.fixture
def address(serve, name):
    """The MES has fixed two heavy units in a row."""
    document = mixed(id=name, policy={"mix": "average"})
    serve.decide(event("line.defined", {"line": document, "plan": plan(S1="W1: a b", S2="W2: c d")}, name))
    serve.decide(event("demand.changed", {"horizon": 360, "sequence": list("HHLLLL")}, name))
    return f"/v1/lines/{name}"


def test_the_route_and_the_metric(serve, name, address):
    result = serve.http.get(f"{address}/sequence").json()
    assert (result["is_fixed"], [(each["station"], each["unit"]) for each in result["help"]]) == (
        True,
        [("S1", 2), ("S2", 2)],
    )
    assert samples(serve, line=name)["retakt_overload_seconds"] == [20]
    assert serve.http.post(f"{address}/simulate", json={"flow": "windows"}).json()["offline_time"]["mean"] == 20


def test_an_earlier_order_is_mended_after_its_launched_units(serve, name, address):
    serve.decide(event("demand.changed", {"horizon": 360, "units": {"H": 2, "L": 4}}, name))
    result = serve.http.post(f"{address}/sequence", json={"sequence": list("LLHHLL"), "launched": 3}).json()
    assert (result["sequence"][:4], result["overload"]) == (list("LLHL"), 0)
    assert serve.http.post(f"{address}/sequence", json={"launched": 3}).status_code == 422


def test_the_sheets(serve, address):
    book = openpyxl.load_workbook(io.BytesIO(serve.http.get(f"{address}/report?format=xlsx").content))
    assert list(book["Sequence"].values)[2] == (2, "H", 60, None, "S1, S2", 20)
    assert list(book["Help"].values)[1] == ("S1", "W1", 2, "H", 150, 10)
    assert "Where a helper is needed" in serve.http.get(f"{address}/report").text


def test_each_shift_has_its_own_and_the_running_one_follows_the_clock(serve, name):
    definition, _ = shifts_around_now(name, cycle_time=None, **{f: mixed(90, 180)[f] for f in ("demand", "policy")})
    serve.decide(event("line.defined", definition, name))
    running, coming = (serve.get(f"{name}/sequence", shift=shift) for shift in ("running", "coming"))
    assert (running["launched"] > 50, coming["launched"], len(coming["sequence"])) == (True, 0, 270)
