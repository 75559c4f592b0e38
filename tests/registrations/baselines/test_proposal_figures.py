"""A baseline is delivered with the figures by which it was chosen.

A steady 1,000 kWh is predicted exactly, but for the one afternoon on which two hours fall to 600.
"""

from datetime import timedelta

from registrations.baselines.certification.services import certify_registration
from registrations.models import CblProposal
from tests.pages import form_on
from tests.registrations.baselines.helpers import latest, propose, registered, shifts, steady
from tests.world import EVENT

ADD = "/baselines/proposals/add/"
# Two of 60 × 6 hours miss by 400 kWh: √(2 × 400² ÷ 360) ÷ 997.8 = 3.0%. By 800 kWh, it is 6.0%.
BEFORE, AFTER = "3.0%", "6.0%"


def deepen(world, registration):
    def kwh(hour):
        return 200 if steady(hour) == 600 else 1000

    world.readings(registration.locations.get(), kwh, EVENT - timedelta(days=1))


def test_the_form_shows_the_test_that_will_be_attached(world):
    registration = registered(world)
    certify_registration(world.by("csp"), registration), deepen(world, registration)
    page = world.browser("csp").get(ADD, {"registration": registration.pk}).text
    assert f"RRMSE {AFTER}" in page and f"RRMSE {BEFORE}" not in page


def test_figures_that_change_under_an_open_form_are_shown_before_anything_is_delivered(world):
    registration, browser = registered(world), world.browser("csp")
    form = form_on(browser.get(ADD, {"registration": registration.pk})) | {"method": "match-day"}
    deepen(world, registration)
    again = browser.post(ADD, form | {"comment": "As ranked."})
    assert f"is {AFTER}, not {BEFORE}" in again.text and "As ranked." in again.text
    assert not CblProposal.objects.exists()
    assert browser.post(ADD, form_on(again)).status_code == 302
    assert f"{CblProposal.objects.get().certification.by_method['match-day'].rrmse:.1%}" == AFTER


def test_another_registrations_figures_are_refused(world):
    first, second = registered(world, shifts), registered(world)
    browser = world.browser("csp")
    form = form_on(browser.get(ADD, {"registration": first.pk}))
    again = browser.post(ADD, form | {"registration": second.pk, "method": "match-day"})
    assert f"were those of {first.name}" in again.text and f"Ranking of {second.name}" in again.text
    assert not CblProposal.objects.exists()


def test_a_counter_proposal_is_held_to_its_figures_too(world):
    case = propose(world, registration := registered(world), "match-day")
    seen, api, url = latest(registration), world.api("pjm"), f"/api/v1/cbl-proposals/{case.pk}/counter/"
    browser, page = world.browser("pjm"), f"{case.get_absolute_url()}act/counter/"
    form = form_on(browser.get(page)) | {"method": "seven-day"}
    deepen(world, registration)
    assert api.post(url, {"method": "seven-day", "certification": seen.pk}).status_code == 400
    again = browser.post(page, form)
    assert f"is {AFTER}, not {BEFORE}" in again.text
    assert browser.post(page, form_on(again)).status_code == 302
