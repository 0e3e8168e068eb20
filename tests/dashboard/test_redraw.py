"""A new plan can arrive at any moment, and must not disturb what the user is doing."""

from playwright.sync_api import expect

from tests.support.browser import open_line
from tests.support.lines import event, shifts_around_now


def new_plan_arrives(serve, page, name):
    """Its takt is missed, so a notice comes in above the forms."""
    serve.post(event("demand.changed", {"cycle_time": 30}, name))
    expect(page.locator("#trouble")).to_be_visible()


def test_a_press_that_began_before_it_still_counts(serve, page, name):
    open_line(page, serve, name)
    page.locator("#tab-history").hover()
    page.mouse.down()
    new_plan_arrives(serve, page, name)
    page.locator("#tab-history").hover()
    page.mouse.up()
    assert page.evaluate("location.hash").endswith("/history")


def test_typing_goes_on_at_the_same_place(serve, page, name):
    open_line(page, serve, name)
    page.locator("#takt").fill("15")
    page.keyboard.press("ArrowLeft")
    new_plan_arrives(serve, page, name)
    page.keyboard.type("2")
    expect(page.locator("#takt")).to_have_value("125")


def test_choices_stay_and_untouched_fields_follow_the_line(serve, page, name):
    open_line(page, serve, name)
    page.locator("#absent-W1").check()
    page.locator("#absent-W2").check()
    page.locator("#absent-W2").uncheck()
    page.locator("#down-station").select_option("S2")
    serve.decide(event("worker.absent", {"worker": "W2"}, name))
    new_plan_arrives(serve, page, name)
    expect(page.locator("#takt")).to_have_value("30")
    expect(page.locator("#absent-W1")).to_be_checked()
    expect(page.locator("#absent-W2")).to_be_checked()
    expect(page.locator("#down-station")).to_have_value("S2")


def test_a_chosen_file_stays(serve, page, name):
    open_line(page, serve, name, shifts_around_now(name)[0], tab="week")
    page.locator("#schedule-file").set_input_files({"name": "week.csv", "mimeType": "text/csv", "buffer": b"Date"})
    serve.post(event("worker.absent", {"worker": "B1"}, name))
    expect(page.locator("#absences")).to_contain_text("B1")
    assert page.locator("#schedule-file").input_value().endswith("week.csv")
    serve.post(event("line.retired", subject=name))


def test_any_view_turns_into_any_other_exactly(serve, page, name):
    open_line(page, serve, name)
    views = []
    for takt in (45, 30, 120):
        serve.decide(event("demand.changed", {"cycle_time": takt}, name))
        for tab in ("plan", "people", "tasks", "graph", "history"):
            views.append(serve.http.get("/view/line", params={"id": name, "tab": tab}).raise_for_status().text)
    differing = """async (views) => {
      const { redraw } = await import("./static/redraw.js");
      const drawn = (html) => Object.assign(document.createElement("div"), { innerHTML: html });
      document.querySelector("main").remove();
      return views.flatMap((first, i) => views.flatMap((second, j) => {
        const container = document.body.appendChild(drawn(first));
        redraw(container, second);
        container.remove();
        return container.isEqualNode(drawn(second)) ? [] : [[i, j]];
      }));
    }"""
    assert page.evaluate(differing, views) == []
