"""Imports and closings write in one transaction, batch by batch, and show how far they are."""

import pytest

from core.files.imports import rows
from core.jobs.services import Run
from core.models import Notice
from registrations.models import Location, Registration
from tests.settlements.billing.months import close, load_members
from tests.spreadsheets import LOCATION_HEADINGS, errors, imported, send


@pytest.fixture
def shown(world, monkeypatch):
    """What the API says of the job, to whoever started it, after each of its reports."""
    monkeypatch.setattr(rows, "ROWS_AT_ONCE", 4)
    apis = {world.organisations[who].pk: world.api(who) for who in ("csp", "pjm")}
    report, seen = Run.progress_in_transaction, []

    def spy(run, share, step):
        report(run, share, step)
        job = apis[run.job.organisation_id].get(f"/api/v1/jobs/{run.job.pk}/").json()
        seen.append((job["percent"], job["message"]))

    monkeypatch.setattr(Run, "progress_in_transaction", spy)
    return seen


def locations(kilowatts):
    lines = [f"Mills,Plant {n},{kw},Large Electric,{n:07},PSEG,1.05" for n, kw in enumerate(kilowatts, 1)]
    return "\n".join([LOCATION_HEADINGS, *lines])


def registrations(numbers):
    return "\n".join(["Account,Aggregation,Receives PJM's notices", *(f"{n:07},,yes" for n in numbers)])


def test_an_import_shows_its_progress_while_it_stores(world, shown):
    imported(world, "csp", "locations", locations([400] * 16))
    assert shown == [(percent, "Storing the rows") for percent in (62, 75, 87, 99)]
    assert Location.objects.count() == 16


def test_a_file_of_several_batches_makes_one_notice_and_its_dry_run_none(world, shown):
    imported(world, "csp", "locations", locations([400] * 12))
    send(world, "csp", "registrations", registrations(range(1, 13)), dry_run=True, submit=True)
    assert not Notice.objects.exists()
    imported(world, "csp", "registrations", registrations(range(1, 13)), submit=True)
    [notice] = Notice.objects.filter(user__username="pjm")
    assert notice.text.startswith("12 registrations: Submitted.")


def test_refusals_in_later_batches_undo_the_earlier_ones_and_are_all_named(world, shown):
    imported(world, "csp", "locations", locations([400] * 5 + [5, 5, 400, 400, 5]))
    kept = send(world, "csp", "registrations", registrations(range(1, 11)), submit=True)
    assert errors(kept) == {(row, ""): "It can reduce 5 kW, but 100 kW is needed." for row in (7, 8, 11)}
    assert not Registration.objects.exists()


def test_closing_a_month_shows_its_progress_bill_by_bill(world, shown):
    world.settlement("confirmed")
    load_members(world, {("lse", "PSEG"): 100})
    world.move_to("2026-07-02")
    bills = close(world, "2026-06")
    assert {who: bill.total_cents for who, bill in bills.items()} == {"csp": 8400, "lse": -8400}
    [(first, step), (second, _)] = shown
    assert (first, step) == (40, "Writing the bills, at entry 1 of 3")
    assert second in (60, 80)  # After the CSP's one entry, or the LSE's two.
