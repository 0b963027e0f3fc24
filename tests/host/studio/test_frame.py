"""What every page shares: the menu, help, messages, and being usable at a laptop's and a tablet's size."""

import threading

import pytest
from playwright.sync_api import expect

from myoloop.host._studio.pages import PAGES
from myoloop.host._studio.traces import quality
from myoloop.host.hardware import SyntheticArm
from myoloop.host.measures import check_channels
from studio_support import eventually, serious_faults

SIZES = {"laptop": {"width": 1366, "height": 768}, "tablet": {"width": 820, "height": 1180}}


def open_page(page, name):
    page.locator("#menu").get_by_role("link", name=PAGES[name], exact=True).click()
    expect(page.locator(f".page-{name} .card:visible").first).to_be_visible()


@pytest.mark.parametrize(("size", "calibrated"), [("laptop", False), ("laptop", True), ("tablet", True)])
def test_every_page_has_help_fits_the_width_and_has_no_serious_fault(page, studio, size, calibrated):
    studio.session.speed = 1
    if calibrated:
        studio.calibrate(name="<b>P01</b>")
    page.set_viewport_size(SIZES[size])
    page.get_by_role("button", name="Help").click()
    helps = set()
    for name in PAGES:
        open_page(page, name)
        helps.add(page.locator("#help").inner_text())
        assert page.evaluate("[document.body, page].every((each) => each.scrollWidth <= each.clientWidth)"), name
        assert serious_faults(page) == {}, name
        assert page.locator("b").filter(has_text="P01").count() == 0
    assert len(helps - {""}) == len(PAGES)


def test_the_papers_pages_are_under_research(page):
    expect(page.locator("#menu h2 ~ a")).to_have_text(["Reviewer", "Feedback"])


@pytest.mark.parametrize("size", SIZES)
def test_an_error_covers_nothing(page, studio, size):
    studio.session.use_person(studio.session.people.add("P01"))
    page.set_viewport_size(SIZES[size])
    open_page(page, "signal")
    studio.session.notify("A long complaint. " * 20)
    expect(page.locator("#toasts .banner")).to_be_visible()
    content, toast = (page.locator(each).bounding_box() for each in ("#page", "#toasts"))
    assert content["y"] + content["height"] <= toast["y"] + 0.5


def test_an_action_that_takes_long_shows_that_the_studio_is_working(page, studio, monkeypatch):
    released, add = threading.Event(), studio.session.people.add
    monkeypatch.setattr(studio.session.people, "add", lambda *given: released.wait(60) and add(*given))
    page.get_by_label("New name or code").fill("P01")
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.locator("#waiting")).to_contain_text("Working")
    released.set()
    expect(page.locator("#waiting")).to_be_empty()


def test_a_simulated_arm_is_not_told_to_lower_a_gain_that_it_lacks(studio, monkeypatch):
    hard = (10 * SyntheticArm().perform("Hand_Close", 400)).clip(-128, 127)
    assert "Lower the gain" in check_channels(hard, 200)[0].message
    studio.connect()
    monkeypatch.setattr(eventually(lambda: studio.session.source), "recent", lambda: hard)
    assert quality(studio.session.source)["advice"] == []
