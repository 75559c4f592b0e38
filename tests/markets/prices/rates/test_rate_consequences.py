"""The amounts that PJM is shown before it changes a billed month's threshold or reserve rate."""

import pytest

from markets.selectors import deviation_rate_on, threshold_on
from tests.confirming import asked_on
from tests.markets.net_benefits.test_studies import JUNE, offers, study
from tests.settlements.billing.months import close
from tests.settlements.review.test_review import refreshed
from tests.settlements.review.test_revisions import correct
from tests.world import EVENT


@pytest.fixture
def case(world):
    """Bill $84.00 less 2 × 0.18 MWh × $2, and then confirm $71.40 less 2 × 0.243 MWh × $2."""
    case = world.settlement("confirmed", mw="0.6")
    world.move_to("2026-07-02")
    close(world, "2026-06")
    return world.act("edc", "confirm", correct(world, case, 660))


def assert_shows_the_amounts(page):
    stands, billed = (page.text.index(amount) for amount in ("$70.42", "$83.28"))
    assert page.text.index("What this touches") < stands < billed


def test_posting_a_study_shows_the_amounts_first(world, case):
    url = study(world, offers(days=["2025-06-01"]), month=JUNE).get_absolute_url()
    browser = world.browser("pjm")
    assert_shows_the_amounts(page := browser.get(url))
    browser.post(url)
    assert threshold_on(EVENT) == 25_000_000
    browser.post(url, asked_on(page))
    assert threshold_on(EVENT) == pytest.approx(40_000_000, abs=20_000)


def test_voiding_a_threshold_shows_the_amounts_again_if_they_have_changed(world, case):
    browser, url, values = (
        world.browser("pjm"),
        "/rates/threshold/void/",
        {"month": "2026-06", "note": "Typo."},
    )
    assert_shows_the_amounts(page := browser.post(url, values))
    world.act("edc", "confirm", correct(world, case, 600))
    page = browser.post(url, values | asked_on(page))
    assert "not what you were shown before" in page.text and threshold_on(EVENT) == 25_000_000
    browser.post(url, values | asked_on(page))
    assert threshold_on(EVENT) is None


def test_replacing_a_reserve_rate_shows_the_amounts_first(world, case):
    browser, url, values = world.browser("pjm"), "/rates/deviation/", {"first_day": EVENT, "rate": "10"}
    assert_shows_the_amounts(page := browser.post(url, values))
    assert deviation_rate_on(EVENT) == 2_000_000
    browser.post(url, values | asked_on(page))
    assert refreshed(world, case).current.total_cents == 7140 - 486
