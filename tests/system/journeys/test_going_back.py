"""The browser fetches a saved form anew on Back, which only a real one shows."""

from datetime import timedelta

from registrations.models import Registration


def test_back_and_save_leads_to_the_draft_that_was_saved(committed_world, person):
    location, csp = committed_world.location(), person("csp")
    csp.page.goto(f"/registrations/add/?locations={location.pk}")
    csp.press("Save draft")
    csp.sees("The draft is saved.")
    committed_world.clock.shift(timedelta(minutes=1))

    csp.page.go_back()
    csp.press("Save draft")
    csp.sees("You had saved that already")
    assert Registration.objects.count() == 1
