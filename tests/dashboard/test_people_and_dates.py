from datetime import timedelta

from playwright.sync_api import expect

from tests.support.browser import open_line
from tests.support.lines import event, shifts_around_now


def test_a_level_and_a_certificate_are_set_and_a_rotation_is_shown(serve, page, name):
    open_line(page, serve, name, shifts_around_now(name)[0], tab="people")
    page.locator("#qualify-worker").select_option("A2")
    page.locator("#qualify-level").fill("2")
    page.locator("#qualify-until").fill("2099-03-31")
    page.locator("#apply-qualification").click()
    expect(page.locator("#matrix tr", has_text="A2")).to_contain_text("2 until 31 Mar 2099", use_inner_text=True)
    page.locator("#tab-rotation").click()
    expect(page.locator("#rotation tr", has_text="A2")).to_contain_text("weld")
    page.locator("#tab-people").click()
    page.get_by_label("A2: weld").uncheck()
    page.locator("#apply-training").click()
    expect(page.locator("#matrix")).not_to_contain_text("2099")
    serve.post(event("line.retired", subject=name))


def test_overtime_maintenance_and_the_count(serve, page, name):
    definition, start = shifts_around_now(name, policy={"catch_up": True})
    open_line(page, serve, name, definition, tab="week")
    key = int(start.timestamp())
    page.locator(f"#end-{key}").fill(f"{start + timedelta(hours=3):%H:%M}")
    page.locator(f"#also-{key}").select_option("A1")
    page.locator(f"#apply-shift-{key}").click()
    expect(page.locator(f"#shift-{key}")).to_contain_text("with A1")
    assert serve.get(name)["schedule"][0]["end"] == f"{start + timedelta(hours=3):%FT%TZ}"
    page.locator(f"#reset-shift-{key}").click()
    expect(page.locator(f"#shift-{key}")).not_to_contain_text("with A1")

    page.locator("#maintain-station").select_option("S4")
    page.locator("#maintain-start").fill(f"{start:%FT%H:%M}")
    page.locator("#maintain-until").fill(f"{start + timedelta(hours=1):%FT%H:%M}")
    page.locator("#apply-maintain").click()
    page.locator("#agenda").get_by_role("button", name="Cancel").click()
    expect(page.locator("#agenda")).to_have_count(0)

    serve.decide(event("units.built", {"count": 7}, name))
    expect(page.locator("#progress")).to_contain_text("7 units built")
    expect(page.locator("#progress")).to_contain_text("behind")
    page.locator("#tab-plan").click()
    expect(page.locator("#takt")).to_have_value("45")
    serve.post(event("line.retired", subject=name))
