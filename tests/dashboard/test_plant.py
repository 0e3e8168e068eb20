from playwright.sync_api import expect

from tests.services.test_plants import morning, retire


def test_the_morning_meeting(serve, page, name):
    morning(serve, name)
    page.goto(serve.url)
    page.get_by_role("link", name=f"Plant {name}").click()
    expect(page.locator("#loans")).to_contain_text("2 loans would gain 480 units")
    page.locator("#apply-loans").click()
    expect(page.locator("#lines-short")).to_have_text("0 of 3")
    page.locator("#study").click()
    expect(page.locator("#study-result")).to_contain_text("learns “weld”")
    page.locator("#on-loan form", has_text=f"{name}B2").get_by_role("button").click()
    page.locator("#confirm").click()
    expect(page.locator("#lines-short")).to_have_text("1 of 3")
    retire(serve, name)
