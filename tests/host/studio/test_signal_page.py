from playwright.sync_api import expect


def test_a_newcomer_adds_a_person_and_sees_good_electrodes(page):
    page.get_by_label("New name or code").fill("P07")
    page.keyboard.press("Enter")
    expect(page.locator("#summary")).to_contain_text("P07")
    page.get_by_role("button", name="Connect", exact=True).click()
    expect(page.get_by_role("list", name="Electrodes").get_by_text("Good")).to_have_count(8)


def test_a_held_key_steers_the_arm(studio, page):
    studio.calibrate()
    page.locator("#steering").get_by_text("Hand Open").wait_for()
    page.keyboard.down("2")
    expect(page.locator("#decision")).to_have_text("Hand Open")
    page.keyboard.up("2")
    expect(page.locator("#decision")).to_have_text("No Motion")
