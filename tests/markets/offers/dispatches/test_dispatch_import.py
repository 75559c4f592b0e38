"""A file of dispatches is stored as a set, with each row held to the rules of one typed by hand."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from markets.models import Dispatch
from tests.markets.offers.offering import portfolio
from tests.spreadsheets import errors, imported, send

HEADINGS = "Registration,Portfolio,Market,Operating day,Hours ending,MW,Offer price"


def file(*rows):
    return "\n".join([HEADINGS, *rows])


def registered(world, count):
    made = [world.registration(first_day="2026-06-01") for _ in range(count)]
    world.move_to("2026-06-12")
    return made


def test_more_rows_take_no_more_queries_whether_they_record_or_correct(world):
    registrations, queries = registered(world, 13), []
    for day, some in (
        ("2026-06-09", registrations[:1]),
        ("2026-06-10", registrations[:2]),
        ("2026-06-11", registrations),
    ):
        for mw in ("0.3", "0.4"):
            rows = [f"{one.reference},,Real-time,{day},15-16,{mw},60" for one in some]
            with CaptureQueriesContext(connection) as asked:
                send(world, "pjm", "dispatches", file(*rows), dry_run=True)
            queries.append(len(asked))
            imported(world, "pjm", "dispatches", file(*rows))
            world.work()
    assert queries[2:4] == queries[4:]
    standing = Dispatch.objects.filter(day="2026-06-11", voided_at=None)
    assert [(row.mwh_millionths, row.replaces.mwh_millionths) for row in standing] == [
        ([400_000] * 2, [300_000] * 2)
    ] * 13


def test_rows_of_one_file_are_checked_against_each_other_and_every_refused_one_is_named(world):
    first, second, third = registered(world, 3)
    portfolio(world, first, second)
    kept = send(
        world,
        "pjm",
        "dispatches",
        file(
            ",The block,Day-ahead,2026-06-11,15,0.8,60",
            f"{first.reference},,Real-time,2026-06-11,15,0.4,60",
            f"{second.reference},,Day-ahead,2026-06-11,15,0.4,60",
            f"{third.reference},,Real-time,2026-06-11,15,0.4,60",
            f"{third.reference},,Real-time,2026-06-10,15,0.4,",
        ),
    )
    found = errors(kept)
    assert sorted(row for row, _ in found) == [3, 4, 6]
    assert "Both markets need the same" in found[3, "day"]
    assert "correct it instead" in found[4, "day"]
    assert not Dispatch.objects.exists()
