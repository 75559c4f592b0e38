"""A form that was opened earlier, or saved already, does only what its user meant."""

from datetime import timedelta

from core.models import Click
from registrations.enrollment.forms import RegistrationForm
from registrations.locations.forms import LocationForm
from registrations.models import Customer, Registration
from tests.confirming import asked_on, post_and_confirm
from tests.pages import form_on


def test_a_stale_form_keeps_a_colleagues_edit_and_what_was_typed(world):
    location, browser = world.location(), world.browser("csp")
    url = f"/locations/{location.pk}/edit/"
    opened = form_on(browser.get(url))
    LocationForm.submit(world.by("csp"), {"reduction_kw": "450", "lse": None}, location)

    stale = browser.post(url, opened | {"address": "1 Main Street"})
    assert stale.status_code == 409
    assert "Load it can reduce was changed from 400 kW to 450 kW." in stale.text
    assert "LSE was changed from “Supply Company” to nothing." in stale.text
    location.refresh_from_db()
    assert (location.address, location.reduction_watts) == ("", 450_000)

    assert browser.post(url, form_on(stale)).status_code == 302
    location.refresh_from_db()
    assert (location.address, location.reduction_watts, location.lse) == ("1 Main Street", 450_000, None)


def test_where_both_edited_a_draft_the_second_save_really_saves(world):
    draft, browser = world.registration("draft"), world.browser("csp")
    url = f"/registrations/{draft.pk}/edit/"
    opened = form_on(browser.get(url))
    RegistrationForm.submit(world.by("csp"), {"name": "Theirs", "last_day": "2026-12-31"}, draft)

    stale = browser.post(url, opened | {"name": "Mine"})
    assert "from “Plant 1” to “Theirs”. You entered “Mine”, which would replace that." in stale.text

    assert browser.post(url, form_on(stale)).status_code == 302
    draft.refresh_from_db()
    assert (draft.name, str(draft.last_day)) == ("Mine", "2026-12-31")


def test_ticks_that_two_people_changed_are_merged(world):
    first, theirs, mine = (world.location(reduction_kw="60") for _ in range(3))
    draft, browser = world.registration("draft", locations=[first]), world.browser("csp")
    url = f"/registrations/{draft.pk}/edit/"
    opened = form_on(browser.get(url))
    RegistrationForm.submit(world.by("csp"), {"locations": [first, theirs]}, draft)

    stale = browser.post(url, opened | {"locations": [first.pk, mine.pk]})
    browser.post(url, form_on(stale))
    assert set(draft.locations.all()) == {first, theirs, mine}


def test_a_stale_form_with_a_mistake_in_it_is_still_stale(world):
    location, browser = world.location(), world.browser("csp")
    url = f"/locations/{location.pk}/edit/"
    opened = form_on(browser.get(url))
    LocationForm.submit(world.by("csp"), {"reduction_kw": "450"}, location)

    again = browser.post(url, opened | {"name": ""})
    browser.post(url, form_on(again) | {"name": "Mill"})
    location.refresh_from_db()
    assert (location.name, location.reduction_watts) == ("Mill", 450_000)


def test_back_and_save_adds_a_second_draft_only_when_told_twice(world):
    location, browser = world.location(), world.browser("csp")
    typed = form_on(browser.get("/registrations/add/")) | {"locations": [location.pk]}
    saved = browser.post("/registrations/add/", typed)
    world.clock.shift(timedelta(minutes=10))

    assert browser.post("/registrations/add/", typed).url == saved.url
    altered = browser.post("/registrations/add/", typed | {"name": "Another"})
    assert altered.status_code == 409
    assert f'href="{saved.url}"' in altered.text
    assert Registration.objects.count() == 1

    post_and_confirm(browser, "/registrations/add/", form_on(altered) | asked_on(altered))
    assert sorted(Registration.objects.values_list("name", flat=True)) == ["Another", "Plant 1"]


def test_a_fresh_form_asks_before_it_adds_the_same_draft_again(world):
    draft, browser = world.registration("draft"), world.browser("csp")
    typed = form_on(browser.get("/registrations/add/")) | {"locations": [draft.locations.get().pk]}
    assert "You already have a draft like this one" in browser.post("/registrations/add/", typed).text
    assert Registration.objects.count() == 1


def test_a_double_click_acts_once_and_both_clicks_lead_to_one_page(world):
    browser, sent = world.browser("csp"), {"name": "Twice Clicked", "csrfmiddlewaretoken": "one page"}
    first, second = (browser.post("/customers/add/", sent) for _ in range(2))
    assert first.url == second.url == Customer.objects.get(name="Twice Clicked").get_absolute_url()


def test_a_refused_click_does_not_make_the_next_one_wait(world):
    refused = world.browser("edc").post("/customers/add/", {"csrfmiddlewaretoken": "one page"})
    assert (refused.status_code, Click.objects.count()) == (403, 0)
