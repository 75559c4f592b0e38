"""What a list's search finds, and what its filters remember."""

import re

import pytest
from django.db import connection

from core.models import Organisation
from tests.emergencies import declare, emergency_registration
from tests.settlements.billing.months import aggregation, close

ACCOUNT = "00-9988-7766"


def count(world, who, path, text):
    return world.browser(who).get(path, {"q": text}).context["table"].paginator.count


@pytest.mark.parametrize("stored", [ACCOUNT, "0099887766", "00 9988.7766"])
def test_an_account_is_found_however_it_is_written(world, stored):
    world.location(account_number=stored)
    world.location(account_number="00-9988-7767")

    typed = (ACCOUNT, "0099887766", "9988-7766", "00 9988 7766", "00 - 9988–7766", "99-88")

    assert [count(world, "csp", "/locations/", text) for text in typed] == [1, 1, 1, 1, 1, 2]


def test_an_account_finds_its_rows_in_every_list(world):
    first, _ = (world.settlement("confirmed") for _ in range(2))
    location = first.registration.locations.get()
    paths = ["/customers/", "/registrations/", "/dispatches/", "/settlements/", "/ledger/"]

    assert {path: count(world, "csp", path, "") for path in paths} == dict.fromkeys(paths, 2)
    assert [count(world, "csp", path, location.account_number) for path in paths] == [1] * len(paths)
    assert count(world, "csp", "/settlements/", "customer") == 2


def test_an_account_or_a_reference_finds_the_work_on_its_cases(world):
    settled = world.settlement("edc_review").registration
    world.registration("edc_review", locations=[world.location(account_number=ACCOUNT)])
    accounts = ["", ACCOUNT, settled.locations.get().account_number, "55555"]
    accounts += [settled.settlements.get().reference, settled.reference]

    assert [count(world, "edc", "/", text) for text in accounts] == [2, 1, 1, 0, 1, 0]


def test_a_digit_in_a_name_is_not_taken_for_an_account(world):
    world.registration("edc_review", locations=[world.location(account_number="7733")], name="Store 1")

    assert [count(world, "edc", "/", text) for text in ("store 1", "store 3", "store 773")] == [1, 0, 1]


def test_an_lse_cannot_search_the_locations_that_another_serves(world):
    world.organisations["other_lse"] = Organisation.objects.create(role="lse", name="Other Supply")
    _, (own, other) = aggregation(world, [40, 40], lses=["lse", "other_lse"])

    for path in ("/registrations/", "/settlements/"):
        assert [count(world, "lse", path, one.account_number) for one in (own, other)] == [1, 0]
        assert count(world, "csp", path, other.account_number) == 1


def test_a_bill_is_found_by_its_reference(world):
    world.settlement("confirmed")
    world.move_to(world.now.date().replace(month=9, day=10))
    reference = close(world, "2026-06")["csp"].reference
    typed = [reference, reference.lower(), "B-202606", reference.replace("202606", "202605"), "B-202699"]

    assert [count(world, "csp", "/bills/", text) for text in typed] == [1, 1, 1, 0, 0]


def test_the_search_box_says_what_it_looks_in(world):
    world.registration()

    assert 'placeholder="Name, account or reference"' in world.browser("csp").get("/registrations/").text
    assert 'placeholder="Name or account"' in world.browser("csp").get("/customers/").text


@pytest.mark.parametrize(("sent", "shown"), [("true", "Yes"), ("false", "No"), ("", "Any")])
def test_a_yes_or_no_filter_shows_what_was_chosen(world, sent, shown):
    page = world.browser("csp").get("/settlements/", {"q": "x", "waiting": sent}).text
    choices = re.search(r'<select name="waiting".*?</select>', page, re.S)[0]

    assert re.findall(r"selected>(\w+)", choices) == [shown]


def test_clearing_a_search_stays_with_the_event_that_the_list_was_opened_for(world):
    emergency_registration(world)
    event, browser = declare(world), world.browser("csp")

    searched = browser.get("/events/dispatched/", {"event": event.pk, "q": "nothing"}).text

    assert f'href="?event={event.pk}">Clear' in searched
    assert f'class="crumb" href="{event.get_absolute_url()}"' in searched
    assert (
        'href="/events/dispatched/">Show all' in browser.get("/events/dispatched/", {"event": event.pk}).text
    )


@pytest.mark.skipif(connection.vendor != "postgresql", reason="It is a setting of PostgreSQL.")
def test_postgresql_compiles_no_query(db):
    with connection.cursor() as cursor:
        cursor.execute("SHOW jit")
        assert cursor.fetchone() == ("off",)


def test_the_ledger_reads_digits_and_dashes_as_other_lists_do(world):
    account = world.settlement("confirmed").registration.locations.get().account_number
    typed = ("plant", "plant 0", f"{account[:3]} - {account[3:]}")

    assert [count(world, "csp", "/ledger/", text) for text in typed] == [1, 0, 1]


def test_an_events_dispatches_are_exported_with_their_day(world):
    emergency_registration(world)
    event = declare(world)

    export = world.browser("csp").get("/events/dispatched/", {"event": event.pk, "export": "csv"}).text

    assert f"14:00, {event.day.day}\xa0Jun\xa02026" in export
