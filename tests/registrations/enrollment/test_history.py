"""History gives old and new values, to those who may see them."""

from markets.offers.portfolios.forms import PortfolioForm
from registrations.enrollment.forms import RegistrationForm
from registrations.locations.forms import CustomerForm, LocationForm
from tests.registrations.enrollment.capacity import capacity


def history(world, who, case):
    entries = world.api(who).get(f"/api/v1/registrations/{case.pk}/history/").json()["results"]
    return " ".join(entry["text"] for entry in entries)


def page(world, who, subject):
    return world.browser(who).get(subject.get_absolute_url()).text


def test_the_edc_reads_what_was_corrected_after_its_denial_but_no_price_or_earlier_draft(world):
    case = capacity(world, "draft", name="Working title")
    RegistrationForm.submit(world.by("csp"), {"name": "Mill"}, case)
    for who, act in (("csp", "submit"), ("pjm", "qualify")):
        world.act(who, act, case)
    world.act("edc", "deny", case, reason="incorrect_data")
    world.act("csp", "reopen", case)
    RegistrationForm.submit(
        world.by("csp"), {"plc_kw": 950, "firm_level_kw": 380, "shutdown_cost": 700}, case
    )
    world.act("csp", "submit", case)

    shared = "Firm level: from 400 kW to 380 kW. PLC for 2027/28: from 1,000 kW to 950 kW."
    private = ["Shutdown cost: from $678.90 to $700.00.", "Name: from “Working title” to “Mill”."]
    for read in (history, page):
        assert all(text in read(world, "csp", case) for text in (shared, *private))
        assert [text in read(world, "edc", case) for text in (shared, *private)] == [True, False, False]


def test_a_customers_history_gives_what_was_edited(world):
    customer = world.location().customer
    CustomerForm.submit(world.by("csp"), {"contact": "Front desk"}, customer)
    assert "Edited. Contact: from none to “Front desk”." in page(world, "csp", customer)


def test_a_plc_is_in_its_locations_history_for_all_but_the_lse(world):
    location = world.location(plc_kw=500)
    world.registration(locations=[location])
    LocationForm.submit(world.by("csp"), {"plc_kw": "520.5"}, location)
    sentence = "PLC for 2027/28: from 500 kW to 520.5 kW."
    assert [sentence in page(world, who, location) for who in ("csp", "edc", "lse")] == [True, True, False]


def test_a_portfolios_history_gives_its_old_name(world):
    members = [world.registration(), world.registration()]
    portfolio = PortfolioForm.submit(world.by("csp"), {"name": "North", "registrations": members})
    PortfolioForm.submit(world.by("csp"), {"name": "South"}, portfolio)
    assert "Changed. Name: from “North” to “South”." in page(world, "csp", portfolio)
