import json
import os
import shutil
import subprocess
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from io import BytesIO

import numpy as np
import openpyxl
import pytest

from settlements.calculation.case_files import settle_case
from settlements.workbook import AuditedLocation, audit_workbook
from tariff import baselines, energy
from tariff.hours import hours_of
from tariff.loads import Loads
from tariff.rulesets import rules_on
from tests.shared import shared

DAY, SPRING, AUTUMN = date(2026, 6, 11), date(2026, 3, 8), date(2026, 11, 1)
RULES = rules_on(DAY)
OFFER_PRICE, SHUTDOWN_CENTS = 377_770_000, 12_345


def measured(method="standard", day=DAY, slots=(13, 14, 15, 17), count=2, steady=False):
    """Locations of about 1,000 kW that each drop 300, with their reductions."""
    generator = np.random.default_rng(5)
    loads = Loads.empty(count, day - timedelta(days=70), day + timedelta(days=1))
    loads.present[:] = True
    loads.wh[:] = 1_000_000 if steady else generator.integers(960_000, 1_040_000, loads.wh.shape)
    loads.wh[:, -1, slots] -= 300_000
    request = baselines.BaselineRequest(
        day,
        tuple(hours_of(day)[slot] for slot in slots),
        loads,
        np.zeros(loads.wh.shape[:2], bool),
        generator=replace(loads, wh=loads.wh // 2),
        agreed_wh=40_000,
        manual=replace(loads, wh=loads.wh + 290_000),
        samples=[baselines.Sample(301, generator.integers(950, 1050, (7, len(slots))))] * count,
    )
    result = baselines.calculate(method, request)
    factors = [1_000_000 if steady else 1_041_237 + 999 * index for index in range(count)]
    locations = [
        AuditedLocation(f"Site {i}", loads, factors[i], result.trace(i), RULES, i) for i in range(count)
    ]
    return locations, request.hours, energy.reductions(result.baseline_wh, result.load_wh, factors)


def terms(hours, reduction, cleared=0, dispatched=600_000, lmp=41_234_567, day_ahead_lmp=55_550_000):
    def hourly(values):
        return np.broadcast_to(values, (1, len(hours)))

    return energy.EconomicInputs(
        hours,
        reduction.sum(axis=0, keepdims=True),
        *map(hourly, (cleared, dispatched, day_ahead_lmp, lmp, 2_350_000)),
        *(np.array([value]) for value in (25_000_000, OFFER_PRICE, SHUTDOWN_CENTS)),
    )


def economic(schedule=None, **measure):
    locations, hours, reduction = measured(**measure)
    return locations, energy.settle_economic(terms(hours, reduction, **schedule or {})).trace(0)


def emergency(**measure):
    locations, hours, reduction = measured(**measure)
    day = terms(hours, reduction)
    inputs = energy.EmergencyInputs(
        hours, day.reduction, day.real_time_lmp, day.offer_price, day.shutdown_cents
    )
    return locations, energy.settle_emergency(inputs).trace(0)


def unsubmitted():
    _, hours, reduction = measured()
    return [], energy.settle_economic(terms(hours, reduction, cleared=600_000), unsubmitted=True).trace(0)


def portfolio():
    locations, hours, reduction = measured()
    return locations[:1], energy.settle_portfolio(terms(hours, reduction, 200_000), reduction, [1, 2]).trace(
        0
    )


BOTH_MARKETS = {
    "cleared": [500_000, 250_000, 0, 0],
    "dispatched": [0, 600_000, 900_000, 600_000],
    "lmp": [-12_340_000, 80_000_000, 24_990_000, 25_000_000],
}
# 0.3 MWh at each of these prices is a half cent, and exactly 20% under or over a dispatch.
TIES = {"lmp": [30_050_000 + 100_000 * step for step in range(16)], "dispatched": [375_000, 250_000] * 8}
# The variance of −0.1 MWh is inexact as a float, and at these prices a half cent of debit.
DEBIT_TIES = TIES | {"cleared": 400_000, "dispatched": 0}


def own_settlements():
    steady = {"slots": tuple(range(6, 22)), "count": 1, "steady": True}
    return {
        **{name: economic(method=name) for name in baselines.CHOOSABLE if name != "hour-before"},
        "hour-before": emergency(method="hour-before"),
        "short-max-base-load": economic(method="max-base-load", slots=(14,)),
        "both-markets": economic(BOTH_MARKETS),
        "autumn": economic(day=AUTUMN, slots=(1, 2, 3)),
        "autumn-window": economic(day=AUTUMN, slots=(5, 6)),
        "fitted-autumn": economic(method="fitted", day=AUTUMN, slots=(1, 2, 3)),
        "spring": economic(day=SPRING, slots=(1, 2)),
        "ties": economic(TIES, **steady),
        "debit-ties": economic(DEBIT_TIES, **steady),
        "unsubmitted": unsubmitted(),
        "portfolio": portfolio(),
    }


def opened(content, values=False):
    return openpyxl.load_workbook(BytesIO(content), data_only=values)


def summary_cents(book):
    lines = {name: line for line, name in energy.LINE_NAMES.items()}
    return {lines[row[0]]: round(row[1] * 100) for row in book["Summary"].values if row[0] in lines}


def numbers(book):
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row)
    return {(c.parent.title, c.coordinate): c.value for c in cells if isinstance(c.value, int | float)}


@pytest.fixture
def recalculate(tmp_path):
    """Workbooks by name, as LibreOffice calculates them once their stored values are gone."""
    if not (office := shutil.which("soffice")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice Calc is not installed")

    def run(books):
        for name, book in books.items():
            # openpyxl saves a formula without its value.
            book.save(tmp_path / f"{name}.xlsx")
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "calculated"]
        subprocess.run([*command, *(f"{name}.xlsx" for name in books)], cwd=tmp_path, check=True, timeout=300)
        return {name: opened((tmp_path / "calculated" / f"{name}.xlsx").read_bytes(), True) for name in books}

    return run


def test_libreoffice_recalculates_every_method_to_the_kernels_cents_and_the_stored_values(recalculate):
    settlements = own_settlements()
    files = {
        name: audit_workbook(name, *parts, RULES, with_offer=True) for name, parts in settlements.items()
    }
    calculated = recalculate({name: opened(content) for name, content in files.items()})
    for name, (_, trace) in settlements.items():
        assert summary_cents(calculated[name]) == trace.get("portfolio_totals", trace["totals"]), name
        assert numbers(calculated[name]) == pytest.approx(numbers(opened(files[name], True)), abs=1e-8), name
    # 901.5, 904.5, … cents, and 300.5, 301.5, … cents, each rounded away from zero.
    assert summary_cents(calculated["ties"])["real_time_energy"] == sum(range(902, 950, 3))
    assert summary_cents(calculated["debit-ties"])["real_time_energy"] == -sum(range(301, 317))


def test_libreoffice_recalculates_the_reference_cases_to_the_cent(recalculate):
    folder = shared("cases/settlements")
    expected = json.loads((folder / "expected.json").read_text())
    books = {}
    for name in expected:
        case = settle_case(folder / name)
        location = AuditedLocation(
            name, case.loads, case.loss_factor_millionths, case.baseline.trace(0), RULES
        )
        books[name] = opened(audit_workbook(name, [location], case.energy_trace, RULES, with_offer=True))
    for name, book in recalculate(books).items():
        assert {line: f"{cents / 100:.2f}" for line, cents in summary_cents(book).items()} == expected[name][
            "totals"
        ]


def test_a_reviewers_copy_of_a_portfolio_recalculates_to_the_registrations_own_share(recalculate):
    locations, hours, reduction = measured()
    day = terms(hours, reduction, **BOTH_MARKETS)
    traces = {
        "measured": (locations[:1], energy.settle_portfolio(day, reduction, [1, 2]).trace(0)),
        "silent": ([], energy.settle_portfolio(day, reduction, [1, 2], [True, False]).trace(0)),
    }
    books = {
        name: opened(audit_workbook(name, *parts, RULES, with_offer=False)) for name, parts in traces.items()
    }
    for name, book in recalculate(books).items():
        shown = {line: cents for line, cents in summary_cents(book).items() if cents or line != "forfeit"}
        assert shown == energy.visible_totals(traces[name][1]["totals"], with_offer=False)
        moved = [row[1:5] for row in book["Energy"].values if row[0] == "Moved by largest remainder"]
        assert max(abs(dollars) for row in moved for dollars in row) <= 0.01


def test_a_changed_reading_of_a_basis_day_reaches_the_dollars(recalculate):
    settlement = economic({"dispatched": 300_000, "lmp": 500_000_000}, slots=(14,), count=1, steady=True)
    book = opened(audit_workbook("Changed", *settlement, RULES, with_offer=True))
    basis_day = next(row for row in book["Readings"].iter_rows() if row[1].value == "Used")
    basis_day[1 + 15].value += 40
    # 40 kWh over four basis days, at $500/MWh.
    assert summary_cents(recalculate({"changed": book})["changed"])["real_time_energy"] == 15_000 + 500


@pytest.mark.parametrize("settle", [lambda: economic(BOTH_MARKETS), emergency, portfolio, unsubmitted])
def test_without_the_offer_no_part_of_the_file_holds_it_or_a_make_whole(settle):
    settlement = settle()

    def text(with_offer):
        with zipfile.ZipFile(BytesIO(audit_workbook("Title", *settlement, RULES, with_offer))) as archive:
            return "".join(archive.read(name).decode() for name in archive.namelist()).lower()

    full, restricted = text(with_offer=True), text(with_offer=False)
    for secret in (">377.77<", ">123.45<", "make-whole", ">total<"):
        assert secret in full
        assert secret not in restricted


@pytest.mark.parametrize("text", ['=HYPERLINK("x")', "<r>HYPER & Sons</r>"])
def test_a_users_text_is_never_a_formula_or_markup(text):
    locations, trace = economic(count=1)
    book = opened(
        audit_workbook(text, [replace(locations[0], name=text)], trace, RULES, True, {text: "{" + text + "}"})
    )
    cells = [
        cell for sheet in book for row in sheet.iter_rows() for cell in row if "HYPER" in str(cell.value)
    ]
    assert len(cells) == 5
    assert {cell.data_type for cell in cells} == {"s"}


def test_a_baseline_that_has_no_formulas_says_so():
    notes = [
        row[0]
        for row in opened(audit_workbook("T", *economic(method="manual"), RULES, True))["Baselines"].values
    ]
    assert any("given as values" in str(note) for note in notes)


def test_readings_that_differ_from_those_settled_show_as_a_difference():
    locations, trace = economic(
        {"dispatched": 300_000, "lmp": 500_000_000}, slots=(14,), count=1, steady=True
    )
    locations[0].loads.wh[0, -1, 14] -= 10_000
    rows = opened(audit_workbook("T", locations, trace, RULES, True), values=True)["Summary"].values
    assert next(row[1:4] for row in rows if row[0] == "Real-time energy") == (155, 150, 5)


def test_a_reading_that_the_baseline_used_cannot_be_left_out():
    locations, trace = economic(count=1)
    locations[0].loads.present[0, -1, 14] = False
    with pytest.raises(ValueError, match="lack 2026-06-11 HE15"):
        audit_workbook("T", locations, trace, RULES, True)
