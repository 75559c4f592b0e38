"""A CSP's locations and registrations by spreadsheet, and PJM's history."""

from datetime import date
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import Workbook

from core.models import Notice, WorkItem
from registrations.enrollment.selectors import locations_on, methods_on
from registrations.locations.selectors import loss_factors_on
from registrations.models import Customer, EventDay, Location, PeakLoad, Registration
from tests.spreadsheets import (
    as_csv,
    counts,
    errors,
    export,
    imported,
    locations_file,
    registrations_file,
    rows_of,
    send,
)

EVERY_PROGRAM = """\
Account,Aggregation,Program,Option,Delivery Year,Method,Product,Lead time,PLC,WPL,Firm level,Guaranteed drop,\
Minimum dispatch price,First day,Receives PJM's notices
0000001,,Economic,,,,,,,,,,,2026-07-01,yes
0000001,,Pre-Emergency,Full,2027/28,FSL,annual,30,"1,000",900,200,,$500,,yes
0000002,,emergency,energy only,,,,,,,,,250,2026-07-01,yes
0000003,Shops,Emergency,Capacity Only,2027,GLD,Annual,120,90,80,,60,,,yes
0000004,Shops,,,,,,,95,85,,50,,,
"""
HISTORY = """\
CSP,Customer,Location name,Reduction,EDC,Account,Zone,Loss factor,Program,Option,Method,Product,Lead time,\
PLC,WPL,Firm level,First day,CBL method
Alpha Curtailment,Mills,Old mill,400,Large Electric,0099,PSEG,1.05,Economic,,,,,,,,2026-01-15,match-day
Alpha Curtailment,Mills,Old mill,400,Large Electric,0099,PSEG,1.05,Emergency,Capacity Only,FSL,Annual,30,\
1000,900,200,,
Rival Response,Dairy,Creamery,150,Small Cooperative,0098,PSEG,1.04,,,,,,,,,2026-02-01,
"""


@pytest.fixture
def portfolio(world):
    """Two locations of 400 kW, and two of 60 kW."""
    return [world.location(reduction_kw=kw) for kw in (400, 400, 60, 60)]


def test_one_file_registers_every_program_and_an_aggregation_and_submits_them(world, portfolio):
    kept = imported(world, "csp", "registrations", EVERY_PROGRAM, submit=True)

    assert kept.report["remark"] == "Registrations: 4 new, 0 edited, 4 submitted."
    assert set(Registration.objects.values_list("status", flat=True)) == {"submitted"}
    full, shops = Registration.objects.get(option="full"), Registration.objects.get(name="Shops")
    assert (full.start, full.stop, full.minimum_price_millionths) == (
        date(2027, 6, 1),
        date(2028, 6, 1),
        500e6,
    )
    assert full.summer_watts == 1_000_000 - 200_000 * 1.05
    assert set(shops.locations.all()) == set(portfolio[2:])
    assert shops.summer_watts == (60_000 + 50_000) * 1.05


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_exports_and_the_first_file_itself_import_back_unchanged(world, portfolio, extension):
    imported(world, "csp", "registrations", EVERY_PROGRAM, submit=True)

    for kind, rows in (("customers", 4), ("locations", 4), ("registrations", 5)):
        assert counts(imported(world, "csp", kind, export(world, "csp", kind, extension))) == (0, 0, rows)
    assert counts(imported(world, "csp", "registrations", EVERY_PROGRAM, submit=True)) == (0, 0, 5)


def test_one_registration_that_fails_the_checks_stops_a_file_that_submits(world, portfolio):
    kept = send(world, "csp", "registrations", registrations_file(3), submit=True)

    assert errors(kept) == {(4, ""): "It can reduce 60 kW, but 100 kW is needed."}
    assert not Registration.objects.exists() and not Notice.objects.exists()


def test_terms_that_disagree_or_do_not_fit_the_program_are_refused(world, portfolio):
    file = (
        "Account,Aggregation,Last day,Firm level\n0000001,,,200\n0000003,A,2026-09-30,\n0000004,A,2026-10-31,"
    )
    found = errors(send(world, "csp", "registrations", file))

    assert set(found) == {(2, "firm_level_kw"), (4, "last_day")}
    assert "(Economic)" in found[2, "firm_level_kw"]


def test_a_rivals_location_and_registration_cannot_be_named(world):
    theirs = world.registration("draft", who="rival")
    file = f"Registration,Account\n{theirs.pk},{theirs.locations.get().pk}"

    found = errors(send(world, "csp", "registrations", file))

    assert set(found) == {(2, "registration"), (2, "locations")}


def test_an_edited_export_changes_a_draft_and_its_locations(world, portfolio):
    imported(world, "csp", "registrations", EVERY_PROGRAM)
    rows = [row for row in rows_of(export(world, "csp", "registrations")) if row["Name"] == "Shops"]
    rows[1] |= {"Account number": "0000002", "Guaranteed drop (kW)": "70"}

    kept = imported(world, "csp", "registrations", as_csv(rows))

    shops = Registration.objects.get(name="Shops")
    assert set(shops.locations.all()) == {portfolio[1], portfolio[2]}
    assert shops.summer_watts == (60_000 + 70_000) * 1.05
    assert "Locations that leave a registration, as it has no row for them: 1." in kept.report["remark"]


def test_a_denied_registration_is_corrected_and_resubmitted_but_a_confirmed_one_is_not_edited(world):
    denied = world.act("edc", "deny", world.registration("edc_review"), reason="incorrect_data")
    world.registration()
    file = "Account,Last day\n0000001,2026-12-31"

    refused = send(world, "csp", "registrations", f"{file}\n0000002,2026-12-31", submit=True)
    imported(world, "csp", "registrations", file, submit=True)

    assert list(errors(refused)) == [(3, "last_day")]
    denied.refresh_from_db()
    assert (denied.status, denied.last_day) == ("submitted", date(2026, 12, 31))


def test_a_short_file_updates_only_its_columns_and_each_years_peaks_apart(world):
    location = world.location(address="1 Mill Road", plc_kw=500, wpl_kw=450, delivery_year=2027)
    file = "EDC,Account,Loss factor,PLC,WPL,DY\nLarge Electric,000-0001,1.06,520,,2028/29"

    imported(world, "csp", "locations", file, loss_factor_from="2028-06-01")

    location.refresh_from_db()
    assert (location.address, location.account_number) == ("1 Mill Road", "0000001")
    peaks = PeakLoad.objects.order_by("id").values_list("valid_from__year", "plc_watts", "wpl_watts")
    assert list(peaks) == [(2027, 500_000, 450_000), (2028, 520_000, None)]
    factors = [
        loss_factors_on([location.pk], day)[location.pk] for day in (date(2028, 5, 31), date(2028, 6, 1))
    ]
    assert factors == [1_050_000, 1_060_000]


def test_a_hundred_rows_take_few_more_queries_than_two(world):
    def queries(who, count):
        steps = [
            ("locations", locations_file(count), {}),
            ("locations", locations_file(count, kw=450, loss_factor="1.06"), {}),
            ("registrations", registrations_file(count), {}),
            (
                "registrations",
                registrations_file(count).replace("notices", "notices,Name").replace("Yes", "Yes,New"),
                {"submit": True},
            ),
        ]
        with CaptureQueriesContext(connection) as captured:
            for kind, file, options in steps:
                assert counts(imported(world, who, kind, file, **options))[2] == 0
        return len(captured)

    # SQLite takes only so many values in one INSERT.
    assert queries("csp", 100) < queries("rival", 2) + 40


def test_history_is_confirmed_and_marked_and_troubles_nobody(world):
    imported(world, "pjm", "approved-registrations", HISTORY)

    assert Location.objects.count() == 2
    assert {(c.name, c.csp.name) for c in Customer.objects.all()} == {
        ("Mills", "Alpha Curtailment"),
        ("Dairy", "Rival Response"),
    }
    economic = Registration.objects.get(name="Old mill", program="economic")
    assert methods_on([economic.pk], date(2026, 3, 1)) == {economic.pk: "match-day"}
    assert locations_on([economic.pk], date(2026, 3, 1))[economic.pk][0].account_number == "0099"
    assert Registration.objects.get(option="capacity_only").start == date(2026, 6, 1)
    shown = world.api("edc").get(f"/api/v1/registrations/{economic.pk}/").json()
    assert (shown["status"], shown["is_recorded"], shown["due"], shown["actions"]) == (
        "confirmed",
        True,
        None,
        [],
    )
    assert b">Recorded<" in world.browser("csp").get(economic.get_absolute_url()).content
    world.move_to("2026-08-03")
    world.run_deadlines()
    assert not Notice.objects.exists()
    assert not WorkItem.objects.filter(subject_id__in=Registration.objects.values("pk")).exists()
    for again in (HISTORY, export(world, "pjm", "approved-registrations", "xlsx")):
        assert counts(imported(world, "pjm", "approved-registrations", again)) == (0, 0, 3)


def test_history_respects_holds_and_takes_them(world):
    world.registration(who="rival", locations=[world.location("rival", account_number="0099")])
    found = errors(send(world, "pjm", "approved-registrations", HISTORY))
    assert list(found) == [(2, "")] and "Rival Response" in found[2, ""]

    imported(world, "pjm", "approved-registrations", HISTORY.replace("0099", "0097"))
    latecomer = world.location("rival", account_number="0097")
    assert world.registration("submitted", who="rival", locations=[latecomer]).has_clash


def test_history_does_not_overwrite_a_location_that_is_on_file(world):
    world.location(account_number="0099", loss_factor="1.07")
    assert set(errors(send(world, "pjm", "approved-registrations", HISTORY))) == {
        (2, "loss_factor"),
        (3, "loss_factor"),
    }


def test_earlier_event_days_are_recorded_for_the_site_and_can_be_removed(world):
    location = world.location()
    file = "Account,Date\n0000001,2026-05-19\n0000001,2026-05-31"
    assert list(errors(send(world, "pjm", "event-days", f"{file}\n0000001,2026-06-01"))) == [(4, "day")]

    imported(world, "pjm", "event-days", file)
    assert counts(imported(world, "pjm", "event-days", export(world, "pjm", "event-days"))) == (0, 0, 2)
    imported(world, "pjm", "event-days", "Account,Date,Is an event day\n0000001,2026-05-31,No")

    assert list(EventDay.objects.values_list("site", "day")) == [(location.site_id, date(2026, 5, 19))]
    seen = {
        who: len(world.api(who).get("/api/v1/recorded-event-days/").json()["results"])
        for who in ("csp", "rival")
    }
    assert seen == {"csp": 1, "rival": 0}
    assert not Notice.objects.exists()


@pytest.mark.parametrize(("held", "style"), [(0.03, "0%"), (0.03, "0.0%"), (3, '0.0"%"'), (3, "General")])
def test_a_cell_that_shows_three_percent_is_read_as_three_percent(world, held, style):
    book, content = Workbook(), BytesIO()
    book.active.append([*locations_file(0).split(","), "Largest error (%)"])
    book.active.append(["Mills", "Plant", 400, "Large Electric", "007", "PSEG", 1.05, held])
    book.active["G2"].number_format, book.active["H2"].number_format = "0.00%", style
    book.save(content)

    imported(world, "csp", "locations", content.getvalue())

    location = Location.objects.get()
    assert location.meter_error_millionths == 3_000_000
    assert loss_factors_on([location.pk], date(2026, 7, 1)) == {location.pk: 1_050_000}


def test_a_lead_time_is_read_with_its_unit(world):
    imported(world, "csp", "locations", locations_file(4))
    written = enumerate(["30 minutes", "1 hr", "2 Hours", "0.5h"], 1)
    rows = (f"{n:07},Emergency,Capacity Only,{lead}" for n, lead in written)

    imported(world, "csp", "registrations", "\n".join(["Account,Program,Option,Lead time", *rows]))

    assert [case.lead_minutes for case in Registration.objects.order_by("name")] == [30, 60, 120, 30]
