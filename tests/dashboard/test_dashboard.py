"""The dashboard in a browser, as a supervisor uses it."""

from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.decide.test_layouts import example
from tests.support.browser import open_line
from tests.support.lines import event, gearbox, numbered, shifts_around_now, tasks
from tests.support.processes import Service

LINES = Path(__file__).parents[2] / "examples/lines"
MARKUP = "<img src=x onerror=alert(1)>\"'&{{7*7}}"


def test_from_two_people_off_to_a_printed_plan(api, page, name):
    open_line(page, api, name, gearbox(id=name, workers=numbered("W", 4)))
    for worker in ("W2", "W4"):
        page.get_by_label(worker, exact=True).tap()
    page.locator("#preview-presence").tap()
    expect(page.locator("#preview")).to_contain_text("2 tasks and 0 workers change station")
    assert api.get(name)["absent"] == []
    page.locator("#confirm").tap()
    expect(page.locator("#version")).to_have_text("Plan 2")
    expect(page.locator("#yamazumi .moved")).to_have_count(2)
    assert api.get(name)["rejections"] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 820

    page.evaluate("window.print = () => (window.printed = document.querySelectorAll('#paper .page').length)")
    page.locator("#print").tap()
    expect(page.locator("#paper .flag")).to_have_count(2)
    assert page.evaluate("window.printed") == 3
    with page.expect_download() as download:
        page.locator("#xlsx").tap()
    with download.value.path().open("rb") as file:
        assert openpyxl.load_workbook(file)["Work sheets"].max_row == 7


def test_from_a_spreadsheet_to_a_running_line_on_an_empty_service(page, tmp_path):
    with Service(tmp_path, "serve", "--data", tmp_path) as service:
        page.goto(service.ready().url)
        page.get_by_role("link", name="Upload a task list").click()
        (odd := tmp_path / "odd.csv").write_text("id,Weight,How long\n1,3,5\n2,8,4\n")
        page.locator("#file").set_input_files(odd)
        expect(page.locator("#sheet")).to_contain_text('"Weight" and "How long" could each be the time')
        page.get_by_label("Role of column C").select_option("Time")
        expect(page.locator("#sheet")).to_contain_text("2 tasks and 1 precedence")
        page.locator("#file").set_input_files(LINES / "pump.csv")
        page.locator("#skills").set_input_files(LINES / "pump-skills.csv")
        page.locator("#units").fill("320")
        page.locator("#read-file").click()
        expect(page.locator("#preview")).to_contain_text("The current stations are the line's plan")
        page.get_by_role("button", name="Start the line").click()
        expect(page.locator("#yamazumi .task")).to_have_count(12)

        service.kill()
        expect(page.locator("#disconnected")).to_be_visible()
        service.start().ready().decide(event("demand.changed", {"cycle_time": 95}, "pump"))
        expect(page.locator("#disconnected")).to_be_hidden()
        expect(page.locator("#takt")).to_have_value("95")


def test_it_updates_live_and_keeps_what_is_being_typed(serve, page, name):
    open_line(page, serve, name)
    page.locator("#takt").fill("55")
    serve.post(event("worker.absent", {"worker": "W3"}, name))
    expect(page.locator("#version")).to_have_text("Plan 2")
    expect(page.locator("#absent-W3")).to_be_checked()
    expect(page.locator("#takt")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#preview")).to_contain_text("Misses the takt, for certain")
    page.keyboard.press("Escape")
    page.locator("#apply-demand").press("Enter")
    expect(page.locator("main")).to_contain_text("It takes 1 more worker")
    page.locator("#tab-history").press("Enter")
    expect(page.locator("#summary-2")).to_contain_text("W3 is absent")
    expect(page.locator(".trends svg")).to_have_count(4)


def test_a_move_by_hand_shows_at_once_which_rule_it_breaks(serve, page, name):
    open_line(page, serve, name)
    outcome = page.locator("[data-action=move] output")
    page.locator("#yamazumi [data-task=a]").click()
    page.locator("#move-station").select_option("S2")
    expect(outcome).to_contain_text("task b is done before task a")
    page.locator("#yamazumi [data-task=b]").click()
    expect(outcome).to_contain_text("Cycle time 60 s")
    page.locator("#apply-move").click()
    expect(page.locator("main")).to_contain_text("Task b goes from S1 to S2")


@pytest.mark.parametrize("stations", [numbered("S", 4), None], ids=["listed", "named by the engine"])
def test_a_pin(serve, page, name, stations):
    open_line(page, serve, name, gearbox(id=name, stations=stations), tab="tasks")
    page.locator("#pin-task").fill("c")
    page.locator("#pin-station").select_option("S1")
    page.locator("#preview-pin").click()
    page.locator("#confirm").click()
    expect(page.locator("#task-list [data-task=c] td").nth(3)).to_have_text("S1")
    assert serve.get(f"{name}/plan")["changes"]["moves"] == [{"task": "c", "from": "S2", "to": "S1"}]


def test_trouble_comes_first_and_a_proposal_is_declined_and_approved(serve, page, name):
    serve.decide(event("line.defined", gearbox(id="0-calm"), "0-calm"))
    open_line(page, serve, name, gearbox(id=name, policy={"approve_above": 0}))
    serve.post(event("worker.absent", {"worker": "W2"}, name))
    page.locator("#declined").click()
    expect(page.locator(".alarm")).to_contain_text("The line is blocked")
    page.get_by_role("link", name="All lines").click()
    expect(page.locator("#lines tbody tr").first).to_contain_text("Blocked")
    page.get_by_role("link", name=name).click()
    page.locator("#apply-rebalance").click()
    page.locator("#approved").click()
    expect(page.locator("#version")).to_have_text("Plan 2")


def test_choosing_from_the_trade_off_curve(serve, page, name):
    open_line(page, serve, name, tab="tradeoffs")
    page.locator("[data-option='2']").click()
    page.locator("#confirm").click()
    expect(page.locator("main")).to_contain_text("2 of 3")


def test_markup_in_names_stays_text_in_every_view(serve, page):
    line = example("truck-cab") | {"id": MARKUP, "name": MARKUP}
    line["tasks"] = [task | {"name": MARKUP} for task in line["tasks"]]
    line["tasks"].append({"id": MARKUP, "time": 5, "skills": [MARKUP], "equipment": [MARKUP], "position": MARKUP})
    line["workers"] = [{"id": MARKUP, "name": MARKUP, "skills": [MARKUP]}, *numbered("W", 6)]
    serve.decide(event("line.defined", {"line": line}, MARKUP, source=MARKUP))
    page.goto(serve.url)
    page.get_by_role("link", name=MARKUP).click()
    expect(page.locator("#gantt .task").first).to_be_visible()
    page.evaluate("window.print = () => {}")
    page.locator("#print").click()
    expect(page.locator("#paper")).to_contain_text(MARKUP)
    page.locator("#find").fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("#station")).to_contain_text(MARKUP)
    signs = {"people": "#matrix", "tasks": "#task-list", "graph": "#graph svg", "history": "details"}
    for tab, sign in (signs | {"tradeoffs": ".point", "cover": ".advice"}).items():
        page.locator(f"#tab-{tab}").click()
        expect(page.locator(sign).first).to_be_visible()
        assert page.locator("img").count() == 0
    expect(page.locator(".advice")).to_contain_text(f"learns the skill “{MARKUP}”")


def test_tokens_apply(page, tmp_path):
    with Service(tmp_path, "serve", "--data", tmp_path, "--read-token", "look", "--write-token", "touch") as service:
        service.ready().http.headers["Authorization"] = "Bearer touch"
        service.post(event("line.defined", gearbox()))
        assert service.http.get("/view/overview").status_code == 403
        page.goto(f"{service.url}/#/line/line/plan")
        page.get_by_label("To read").fill("look")
        page.keyboard.press("Enter")
        page.get_by_label("W2", exact=True).check()
        page.locator("#apply-presence").click()
        page.get_by_label("To make changes").fill("touch")
        page.keyboard.press("Enter")
        expect(page.locator("#version")).to_have_text("Plan 2")


def test_a_page_of_another_site_cannot_post_events(serve, page, name, tmp_path):
    open_line(page, serve, name)
    with Service(tmp_path, "serve", "--data", tmp_path) as other_site:
        page.goto(f"{other_site.ready().url}/healthz")
        post = "([url, sent]) => fetch(url, {method: 'POST', mode: 'no-cors', body: JSON.stringify(sent)})"
        with page.expect_response(f"{serve.url}/v1/events") as answer:
            page.evaluate(post, [f"{serve.url}/v1/events", event("line.retired", subject=name)])
    assert answer.value.status == 403


def test_a_blocked_line_is_mended_by_a_remedy(api, page, name):
    work = tasks(*[20] * 6, chain=True, c={"skills": [MARKUP]})
    open_line(page, api, name, gearbox(id=name, tasks=work, workers=numbered("W", 3, W2={"skills": [MARKUP]})))
    api.decide(event("worker.absent", {"worker": "W2"}, name))
    expect(page.locator("#trouble h2").first).to_have_text("✕ The line is blocked")
    listed = [remedy["words"] for remedy in api.get(f"{name}/remedies")]
    assert listed[-1] == "Call back W2."
    expect(page.locator(".remedies span")).to_have_text(listed)
    page.locator("#preview-remedy-1").tap()
    expect(page.locator("#preview")).to_contain_text("Meets the takt")
    page.locator("#confirm").tap()
    expect(page.locator("#version")).to_have_text("Plan 2")
    expect(page.locator("#trouble")).to_have_count(0)
    assert (api.get(f"{name}/remedies"), api.get(name)["rejections"]) == ([], [])


def test_an_upload_whose_stations_break_a_rule_is_mended(serve, page, tmp_path):
    (sheet := tmp_path / "mended.csv").write_text("id,time,after,station\na,5,,S1\nb,5,c,S1\nc,5,,S2\nd,5,b,S2\n")
    page.goto(f"{serve.url}/#/new")
    page.locator("#file").set_input_files(sheet)
    page.locator("#read-file").click()
    expect(page.locator("#mended")).to_have_text("task b is done before task c, which it must follow")
    page.locator("#confirm").click()
    expect(page.locator("#version")).to_have_text("Plan 1")
    assert (serve.get("mended/plan")["changes"]["tasks_moved"], serve.get("mended")["rejections"]) == (1, [])


def test_the_week_is_edited_and_the_coming_shift_printed(serve, page, name, tmp_path):
    definition, start = shifts_around_now(name)
    open_line(page, serve, name, definition, tab="week")
    key, tomorrow = int(start.timestamp()), start + timedelta(days=1)
    page.locator(f"#units-{key}-all").fill("144")
    page.locator(f"#apply-shift-{key}").tap()
    expect(page.locator("#outlook tbody tr").first).to_contain_text("50")

    page.locator("#book-worker").select_option("B1")
    page.locator("#book-start").fill(f"{tomorrow:%Y-%m-%dT%H:%M}")
    page.locator("#book-until").fill(f"{tomorrow + timedelta(hours=2):%Y-%m-%dT%H:%M}")
    page.locator("#apply-book").tap()
    expect(page.locator(".trouble")).to_contain_text('The crew is 1 worker short, with the skill "weld"')
    assert page.evaluate("document.documentElement.scrollWidth") <= 820
    page.locator("#absences").get_by_role("button", name="Cancel").tap()
    expect(page.locator("#absences")).to_contain_text("Nobody is absent")

    (file := tmp_path / "week.csv").write_text(f"Date,Shift,Units\n{tomorrow:%Y-%m-%d},second,0\n")
    page.locator("#schedule-file").set_input_files(file)
    page.locator("#preview-schedule").tap()
    expect(page.locator("#preview")).to_contain_text("Read 1 shift, 1 of them idle.")
    page.locator("#confirm").tap()
    expect(page.locator(f"#shift-{int(tomorrow.timestamp())}")).to_contain_text("idle")

    page.evaluate("window.print = () => {}")
    page.locator("#print-coming").tap()
    expect(page.locator("#paper h1").first).to_contain_text("crew B")
    assert serve.get(name)["rejections"] == []
    serve.post(event("line.retired", subject=name))
