"""Workbooks and hourly lines of stored settlements."""

import csv
import io
from decimal import Decimal
from zipfile import ZipFile

from openpyxl import load_workbook

from registrations.locations.terms.services import record_supplies
from registrations.models import Location
from settlements.workbook import downloads
from tests.settlements.billing.months import add_lse, aggregation
from tests.settlements.workbook.test_workbook import opened, recalculate  # noqa: F401
from tests.world import curtailed


def workbook(world, who, case, **query):
    return world.browser(who).get(f"{case.get_absolute_url()}workbook/", query).content


def amounts(book):
    """By line, what the formulas give and what was settled."""
    rows = book["Summary"].iter_rows(max_col=3, values_only=True)
    return {name: (live, settled) for name, live, settled in rows if isinstance(settled, int | float)}


def text_of(content):
    with ZipFile(io.BytesIO(content)) as archive:
        return "".join(archive.read(name).decode() for name in archive.namelist() if "theme" not in name)


def test_each_version_has_the_readings_as_they_were_then(world):
    case = world.settlement("confirmed")
    world.readings(case.registration.locations.get(), curtailed(640))
    world.work()

    first = opened(workbook(world, "csp", case, calculation=1), values=True)
    newest = opened(world.api("csp").get(f"/api/v1/settlements/{case.pk}/workbook/").content, values=True)
    assert (amounts(first)["Total"], amounts(newest)["Total"]) == ((84, 84), (75.6, 75.6))
    assert [list(book["Readings"].values)[-1][16] for book in (first, newest)] == [600, 640]
    assert "workbook/?calculation=1" in world.browser("edc").get(case.get_absolute_url()).text
    assert world.browser("csp").get(f"{case.get_absolute_url()}workbook/?calculation=x").status_code == 404


def test_a_reviewers_copy_holds_nothing_of_the_offer(world):
    case = world.settlement("edc_review", offer_price="187.53", shutdown_cost="913.77")
    secrets = ("187.53", "913.77", "ake-whole")

    assert all(secret in text_of(workbook(world, "csp", case)) for secret in secrets)
    for who in ("edc", "lse"):
        assert not any(secret in text_of(workbook(world, who, case)) for secret in secrets)


def test_an_lses_copy_has_only_its_locations_and_their_reduction(world, recalculate):  # noqa: F811
    add_lse(world, "other", "Other Supplier")
    case, stores = aggregation(world, [41.25, 58.75])
    Location.objects.filter(pk=stores[1].pk).update(lse=world.organisations["other"])
    record_supplies([stores[1].pk])

    content = workbook(world, "lse", case)
    assert "Plant 1" in text_of(content)
    assert "Plant 2" not in text_of(content) and "Other locations" not in text_of(content)
    rows = {row[0]: row[1:3] for row in recalculate({"own": opened(content)})["own"]["Energy"].values}
    assert rows["Your locations' reduction (MWh)"] == (0.05875, 0.05875)
    own = [(row["Load (kWh)"], row["Real-time energy ($)"]) for row in lines(world, "lse")]
    assert own == [("41.250", "")] * 2
    assert [row["Load (kWh)"] for row in lines(world, "edc")] == ["100.000", "100.000"]


def test_a_large_aggregation_comes_in_parts_that_each_reach_the_total(world, monkeypatch):
    monkeypatch.setattr(downloads, "LOCATIONS_IN_A_WORKBOOK", 2)
    case, _ = aggregation(world, [40, 70, 90])

    parts = [workbook(world, "csp", case, part=part) for part in (1, 2)]
    assert ["Plant 3" in text_of(part) for part in parts] == [False, True]
    assert [amounts(opened(part, values=True))["Total"] for part in parts] == [(20, 20)] * 2
    assert world.browser("csp").get(f"{case.get_absolute_url()}workbook/?part=3").status_code == 404


def lines(world, who, **query):
    content = world.api(who).get("/api/v1/settlements/hourly-lines/", query).content
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_hourly_lines_add_up_to_what_each_role_may_see(world):
    confirmed = world.settlement("confirmed", offer_price="150")
    world.settlement("draft")

    assert sum(Decimal(row["Total ($)"]) for row in lines(world, "csp")) == 126 + 84
    assert [row["Total ($)"] for row in lines(world, "csp", id=confirmed.pk)] == ["84.00", "42.00"]
    assert [row["Energy less charges ($)"] for row in lines(world, "edc")] == ["42.00", "42.00"]
    assert not any("whole" in name or "Total" in name for name in lines(world, "edc")[0])
    assert lines(world, "rival") == []
    first = lines(world, "csp", status="draft")[0]
    shown = ("Hour ending", "Baseline (kWh)", "Load (kWh)", "Reduction (MWh)", "In the ledger")
    assert [first[name] for name in shown] == ["15", "1000.000", "600.000", "0.420000", "No"]


def test_the_list_exports_the_ticked_rows_or_those_that_match(world):
    confirmed, draft = world.settlement("confirmed"), world.settlement("draft")
    browser, url = world.browser("csp"), "/settlements/hourly-lines/"

    def references(response):
        return {row[0] for row in list(load_workbook(io.BytesIO(response.content)).active.values)[1:]}

    assert f'href="{url}?status=draft"' in browser.get("/settlements/?status=draft").text
    assert references(browser.get(url, {"status": "draft"})) == {draft.reference}
    assert references(browser.post(url, {"case": f"{confirmed.pk}:1"})) == {confirmed.reference}
    assert browser.post(url, {}).status_code == 302
    assert browser.get(url, {"first_day": "never"}).status_code == 400
