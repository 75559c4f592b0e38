"""Who sees a record follows it through every correction."""

from datetime import date

import pytest
from django.urls import NoReverseMatch, reverse

from core.models import HistoryEntry, WorkItem
from core.refusals import NotFound
from registrations.locations.forms import CustomerForm
from registrations.locations.terms.forms import LocationChangeForm
from registrations.models import Location, Prohibition, Registration, RegistrationChange
from tests.access import corrections as stories
from tests.access.corrections import add_other_lse, move, others, reopened, resubmit
from tests.access.test_every_url import EXPECTED
from tests.access.test_subtraction import text_of
from tests.registrations.changes.test_changes import ask
from tests.registrations.enrollment.capacity import capacity, told
from tests.spreadsheets import rows_of

READS = [name for name in EXPECTED if " " not in name]
LISTS = [name for name in READS if name.endswith("-list") or name == "home"]


@pytest.fixture
def world(world):
    add_other_lse(world)
    return world


def urls_of(names, **arguments):
    for name in names:
        try:
            yield reverse(name, kwargs=arguments)
        except NoReverseMatch:
            continue


def pages_of(record):
    """List every page and API route that takes this record's id."""
    kind = record._meta.model_name
    return list(urls_of([n for n in READS if n.startswith((f"{kind}-", f"api-{kind}s-"))], pk=record.pk))


def everything_sent(world, who, *records, lists=LISTS):
    browser = world.browser(who)
    urls = [*urls_of(lists), *(url for record in records for url in pages_of(record))]
    urls += ["/registrations/?export=csv", "/locations/?export=csv"]
    return {url: text_of(browser.get(url)) for url in urls}


def leaks(sent, *secrets):
    return [(url, secret) for url, text in sent.items() for secret in secrets if secret in text]


def sees(world, who, record):
    statuses = {world.browser(who).get(url).status_code for url in pages_of(record)}
    return statuses != {404}


def history(world, who, case):
    return " ".join(f"{entry.text} {entry.comment}" for entry in HistoryEntry.of(case, world.users[who]))


def last_reading(world, who, location):
    page = world.browser(who).get(f"{reverse('location-readings', args=[location.pk])}?export=csv")
    days = [cell for row in rows_of(b"".join(page)) for cell in row.values() if cell.startswith("2026-")]
    return max(days)[:10]


def test_no_outsider_is_sent_anything_of_a_corrected_registration(world):
    closed = [story(world) for story in stories.CLOSED_TO_OUTSIDERS]
    shared = stories.moved_and_resubmitted(world)
    world.act("edc", "deny", closed[0], **stories.DENIAL)

    for who in ("small", "other"):
        assert list(Registration.visible_to(world.users[who])) == [shared]
        assert list(Location.visible_to(world.users[who])) == [shared.locations.get()]
        assert [case for case in closed if sees(world, who, case)] == []
        sent = everything_sent(world, who, shared, shared.locations.get())
        assert leaks(sent, "Secret", "order.txt") == []
        items = WorkItem.visible_to(world.users[who]).values_list("subject_id", flat=True)
        assert list(items) == [shared.pk]
        assert history(world, who, shared).startswith("Submitted.  Qualified")
    assert not sees(world, "edc", shared)
    assert all(text in history(world, "csp", shared) for text in ("Secret denial", "Secret ruling"))


def test_an_lse_whose_site_was_dropped_cannot_dispute_and_the_other_reads_on(world):
    case = stories.lse_site_dropped(world)
    with pytest.raises(NotFound):
        world.act("other", "dispute", case, reason="other", comment="No.")
    assert all("Denied by the EDC" in history(world, who, case) for who in ("edc", "lse"))


def test_an_edc_loses_a_site_that_was_dropped(world):
    kept, dropped = world.location(), world.location(reduction_kw=60)
    resubmit(world, reopened(world, [kept, dropped]), locations=[kept])
    assert [sees(world, "edc", location) for location in (kept, dropped)] == [True, False]


def test_a_name_that_came_from_a_dropped_site_goes_with_it(world):
    case = reopened(world, [world.location(name="Secret plant")])
    case = resubmit(world, case, locations=[others(world, name="Bakery", edc="small")])
    assert case.name == "Bakery"
    assert leaks(everything_sent(world, "small", case, lists=["notice-list"]), "Secret") == []


def test_a_rejected_registration_goes_to_its_new_edc_only_when_it_is_submitted(world):
    case = world.act("pjm", "reject", world.registration("submitted"), reason="incomplete", comment="Secret")
    move(world, case, edc=world.organisations["small"])
    assert [sees(world, who, case) for who in ("edc", "small")] == [False, False]
    world.act("csp", "submit", case)
    assert history(world, "small", case).strip() == "Submitted."


def test_an_edcs_own_cases_do_not_follow_a_registration_to_another_edc(world):
    case = capacity(world)
    change = ask(world, case, "2027-07-01", loss_factor="1.06")
    world.act("edc", "deny", change, **stories.DENIAL)
    world.act("edc", "deny", case, reason="rerra", evidence=world.evidence("edc", "prohibits"))
    prohibition = Prohibition.visible_to(world.users["edc"]).get()
    world.act("csp", "reopen", case)
    resubmit(world, move(world, case, edc=world.organisations["small"]), name="Secret name")
    world.run_deadlines()

    for who in ("edc", "small"):
        assert not RegistrationChange.visible_to(world.users[who]).exists()
        assert not sees(world, who, prohibition)
    assert "Secret name" not in told(world, "edc")


def test_an_lse_reads_no_other_lses_dispute(world):
    case = world.registration("edc_review", locations=[world.location(), others(world, reduction_kw=60)])
    world.act("lse", "dispute", case, reason="other", comment="Secret objection")
    sent = everything_sent(world, "other", case, lists=["notice-list"])
    assert leaks(sent, "Secret", "Supply Company") == []
    assert all("Secret objection" in history(world, who, case) for who in ("lse", "edc", "csp"))


def test_a_site_that_leaves_takes_its_readings_along_and_brings_no_later_supplier(world):
    leaving = world.location(reduction_kw=60)
    case = world.registration(locations=[world.location(), leaving])
    world.act("edc", "approve", ask(world, case, "2026-06-10", remove_locations=[leaving]))
    world.move_to("2026-06-12")
    world.readings(leaving, lambda hour: 100, first=date(2026, 6, 8))
    assert last_reading(world, "lse", leaving) == "2026-06-09"

    values = {"first_day": "2026-06-10", "lse": world.organisations["other"]}
    LocationChangeForm.submit(world.by("csp"), values, leaving)
    assert [sees(world, "other", record) for record in (case, leaving)] == [False, False]


def test_readings_end_with_a_termination_and_come_back_when_it_is_undone(world):
    case = world.act("csp", "terminate", world.registration(), effective_on="2026-06-10")
    world.move_to("2026-06-12")
    world.readings(location := case.locations.get(), lambda hour: 100, first=date(2026, 6, 8))
    assert last_reading(world, "lse", location) == "2026-06-09"
    world.act("pjm", "restore", case, comment="A mistake.")
    assert last_reading(world, "lse", location) == "2026-06-11"


def test_a_withdrawn_registration_gives_no_later_readings(world):
    case = world.act("csp", "withdraw", world.registration("edc_review"))
    world.move_to("2026-06-12")
    world.readings(location := case.locations.get(), lambda hour: 100, first=date(2026, 5, 30))
    assert last_reading(world, "lse", location) == "2026-05-31"


def test_a_supplier_named_while_a_registration_covered_no_day_sees_it_once_that_is_undone(world):
    case = world.registration(first_day="2026-07-01")
    world.act("csp", "terminate", case, effective_on="2026-07-01")
    move(world, case, lse=world.organisations["other"])
    assert [sees(world, who, case) for who in ("lse", "other")] == [False, False]
    world.act("pjm", "restore", case, comment="A mistake.")
    assert [sees(world, who, case) for who in ("lse", "other")] == [False, True]


def test_a_former_supplier_is_still_told_of_a_settlement_of_its_own_day(world):
    settlement = world.settlement()
    world.act("edc", "approve", ask(world, settlement.registration, "2026-06-15", supplied_by_edc=True))
    world.move_to("2026-06-20")
    world.act("csp", "terminate", settlement.registration, effective_on="2026-06-25")
    world.work()
    world.act("csp", "submit", settlement)
    assert ["Settlement" in told(world, "lse"), "Terminated" in told(world, "lse")] == [True, False]


def test_a_former_supplier_sees_a_location_and_its_registration_as_on_its_last_day(world):
    case = world.registration()
    location, customer = case.locations.get(), CustomerForm.submit(world.by("csp"), {"name": "Secret Ltd"})
    later = {"lse": world.organisations["other"], "reduction_kw": "987.5", "loss_factor": "1.0777"}
    world.act("edc", "approve", ask(world, case, "2026-07-01", **later))
    LocationChangeForm.submit(world.by("csp"), {"first_day": "2026-07-01", "customer": customer}, location)
    first = everything_sent(world, "other", case, location, lists=[])
    assert leaks(first, "Customer 1", ">400", '"400') == []

    world.move_to("2026-07-10")
    world.run_deadlines()
    world.act("csp", "terminate", case, effective_on="2026-07-20", comment="Secret reason")
    lists = [
        "notice-list",
        "registration-list",
        "location-list",
        "api-registrations-list",
        "api-locations-list",
    ]
    sent = everything_sent(world, "lse", case, location, lists=lists)
    assert leaks(sent, "Secret", "987.5", "1.0777", "19 Jul", "07-19", "is terminated", "Other Supply") == []

    api = world.api("lse")
    shown = api.get(f"/api/v1/locations/{location.pk}/").json()
    values = [shown[name] for name in ("customer_name", "reduction_kw", "loss_factor")]
    assert values == ["Customer 1", "400.000", "1.050000"]
    [shown] = api.get("/api/v1/registrations/?status=confirmed").json()["results"]
    assert [shown[n] for n in ("status", "last_day", "reduction_kw")] == [
        "confirmed",
        "2026-06-30",
        "400.000",
    ]
    for query in ("registrations/?status=terminated", "registrations/?q=Secret", "locations/?q=Secret"):
        assert api.get(f"/api/v1/{query}").json()["results"] == []
    assert "terminated" not in api.post(f"/api/v1/registrations/{case.pk}/dispute/").json()["detail"]
    assert "Approved by the EDC" in history(world, "lse", case)
    assert "Secret reason" in history(world, "other", case)
    assert len(world.api("other").get("/api/v1/locations/?q=Secret").json()["results"]) == 1


def test_a_former_supplier_keeps_the_name_address_meter_and_generator_that_it_knew(world):
    settlement = world.settlement("edc_review")
    case, location = settlement.registration, settlement.registration.locations.get()
    move(world, case, address="1 Mill Road")
    world.act("edc", "approve", ask(world, case, "2026-06-15", lse=world.organisations["other"]))
    world.act("csp", "terminate", case, effective_on="2026-06-20")
    for day, name in (("2026-06-22", "Secret works"), ("2026-06-23", "Secret mill")):
        world.move_to(day)
        world.run_deadlines()
        move(world, case, name=name, address="Secret Lane", generator_kw="987.5", meter_owner="customer")

    lists = ["location-list", "api-locations-list"]
    sent = everything_sent(world, "lse", case, location, settlement, lists=lists)
    assert leaks(sent, "Secret", "987.5") == []
    api = world.api("lse")
    shown = api.get(f"/api/v1/locations/{location.pk}/").json()
    details = [shown[name] for name in ("name", "address", "generator_kw", "meter_owner")]
    assert details == ["Plant 1", "1 Mill Road", None, "edc"]
    found = [api.get("/api/v1/locations/", {"q": word}).json()["results"] for word in ("Secret", "0000001")]
    assert list(map(len, found)) == [0, 1]
    assert world.api("edc").get(f"/api/v1/locations/{location.pk}/").json()["name"] == "Secret mill"
