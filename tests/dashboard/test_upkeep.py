"""Keeping a line up to date, and looking at one of real size."""

import pytest
from playwright.sync_api import expect

import retakt
from benchmarks.planted import planted
from tests.support.browser import open_line
from tests.support.files import read
from tests.support.lines import event, gearbox, mixed, numbered, plan, tasks

OVERLAPS = """() => [...document.querySelectorAll("svg.chart")].flatMap((chart) => {
  const frame = chart.getBoundingClientRect();
  const labels = [...chart.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
  const touch = (a, b) => a.left < b.right && b.left < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
  const outside = labels.filter(([, box]) => box.left < frame.left - 1 || box.right > frame.right + 1);
  return [...outside, ...labels.filter(([, a], n) => labels.slice(0, n).some(([, b]) => touch(a, b)))];
})"""
RIGHT_EDGE = """() => Math.max(
  ...[...document.querySelectorAll("#yamazumi .station")].map((station) => station.getBoundingClientRect().right)
)"""


@pytest.mark.parametrize(("layout", "size"), [("straight", 800), ("sided", 120)])
def test_a_large_line_is_shown_whole_and_no_labels_overlap(serve, page, name, layout, size):
    first, *changes = (each | {"subject": name} for each in planted(layout, size, "absence").events)
    first["data"]["line"] |= {"id": name}
    serve.decide(first)
    serve.decide(*changes)
    page.goto(f"{serve.url}/#/line/{name}/plan")
    for width in (1400, 800):
        page.set_viewport_size({"width": width, "height": 900})
        expect(page.locator("#yamazumi")).to_contain_text("bottleneck")
        assert page.evaluate(OVERLAPS) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert 0 < page.evaluate(RIGHT_EDGE) <= width
    serve.post(event("line.retired", subject=name))


def test_find_zoom_drag_undo_and_the_screen_at_a_station(serve, page, name):
    work = tasks(*[20] * 6, chain=True, b={"name": "Fit the gasket"})
    open_line(page, serve, name, gearbox(id=name, tasks=work))
    page.locator("#find").fill("gasket")
    page.keyboard.press("Enter")
    expect(page.locator("#station h2")).to_have_text("Station S1: 40 of 60 s")

    page.locator("#yamazumi [data-task=b]").hover()
    page.mouse.down()
    page.locator("#yamazumi [data-station=S3]").hover(force=True)
    expect(page.locator("#yamazumi [data-station=S3]")).to_contain_class("barred")
    expect(page.locator("#yamazumi [data-station=S2]")).to_contain_class("fits")
    page.locator("#yamazumi [data-station=S2]").hover(force=True)
    page.mouse.up()
    page.locator("#confirm").click()
    expect(page.locator("#version")).to_have_text("Plan 2")

    screen = page.context.new_page()
    screen.goto(f"{serve.url}/#/station/{name}/S2")
    expect(screen.locator("li").first).to_contain_text("b Fit the gasket NEW")
    page.bring_to_front()
    page.locator("#undo").click()
    page.locator("#confirm").click()
    expect(screen.locator("main")).to_contain_text("No longer here: b Fit the gasket (now at S1)")


def test_people_times_stations_and_hours_are_edited(serve, page, name):
    work, people = tasks(*[20] * 6, chain=True, c={"skills": ["weld"]}), numbered("W", 3, W2={"skills": ["weld"]})
    demand = {"horizon": 27_000, "units": {"A": 450}}
    definition = gearbox(id=name, tasks=work, workers=people, cycle_time=None, demand=demand)
    open_line(page, serve, name, definition, tab="people")
    page.locator("#hire-id").fill("W4")
    page.locator("#hire-skill-weld").check()
    page.locator("#apply-hire").click()
    expect(page.get_by_label("W4: weld")).to_be_checked()
    page.get_by_label("W1: weld").check()
    page.locator("#apply-training").click()

    page.locator("#tab-tasks").click()
    page.locator("#task-list [data-task=f]").click()
    page.locator("#time").fill("25")
    page.locator("#apply-time").click()
    expect(page.locator("#task-list [data-task=f]")).to_contain_text("25")

    page.locator("#tab-plan").click()
    expect(page.locator("#within-minutes")).to_have_value("30")
    page.locator("#within-hours").fill("8")
    page.locator("#apply-demand").click()
    expect(page.locator(".figures")).to_contain_text("68 s")
    page.locator("#down-station").select_option("S3")
    page.locator("#apply-down").click()
    expect(page.locator("#restore-S3")).to_be_visible()
    view = serve.get(name)
    assert [worker["skills"] for worker in view["line"]["workers"]] == [["weld"], ["weld"], [], ["weld"]]
    assert (view["down"], view["rejections"]) == (["S3"], [])


def test_a_new_version_is_one_revision_and_the_download_is_the_line(serve, page, name, tmp_path):
    open_line(page, serve, name, tab="tasks")
    page.locator("#revise").click()
    (sheet := tmp_path / "new.csv").write_text("Task,Time\na,20\nb,20\nc,22\nd,20\nx,5\ne,20\nf,20\n")
    page.locator("#file").set_input_files(sheet)
    page.locator("#read-file").click()
    expect(page.locator("#differences")).to_contain_text("Task c: time from 20 to 22.")
    page.locator("#confirm").click()
    expect(page.locator("#yamazumi [data-task=x]")).to_be_visible()

    page.locator("#tab-tasks").click()
    with page.expect_download() as download:
        page.locator("#workbook").click()
    assert read(download.value.path().read_bytes()).line.replacing(plan=None) == retakt.Line.read(
        serve.get(name)["line"]
    )


def test_a_costly_precedence_is_dropped(serve, page, name):
    definition = gearbox(id=name, tasks=tasks(30, 40, 30, 20, chain=True))
    open_line(page, serve, name, definition | {"plan": plan(S1="W1: a", S2="W2: b", S3="W3: c d")}, tab="graph")
    page.locator("#study").click()
    expect(page.locator("#study-result li").first).to_contain_text("saves 1 worker")
    page.get_by_role("button", name="It need not").first.click()
    page.locator("#confirm").click()
    expect(page.locator("#study-result li")).to_have_count(0)
    assert retakt.balance(serve.get(name)["line"]).kpis.workers_assigned == 2


def test_the_sequence_shows_each_workers_drift_and_follows_the_launches(serve, page, name):
    document = mixed(id=name, window=1.25, policy={"max_overload": 0.1})
    open_line(page, serve, name, {"line": document, "plan": plan(S1="W1: a b", S2="W2: c d")}, tab="sequence")
    expect(page.locator("#drift .drift")).to_have_count(2)
    expect(page.locator("#help tbody tr")).to_have_count(4)
    assert page.evaluate(OVERLAPS) == []
    serve.decide(event("units.launched", {"count": 4}, name))
    expect(page.locator("#launches li")).to_have_count(2)
