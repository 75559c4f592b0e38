"""Write a capacity calculation as live formulas, from each location's hourly reductions to the dollars."""

from collections import Counter
from collections.abc import Mapping
from io import BytesIO
from uuid import UUID

from django.utils.text import capfirst
from xlsxwriter import Workbook

from compliance.capacity.calculation.measurement import in_counted_hours
from compliance.capacity.results.summaries import summarize
from compliance.models.results import ResultCalculation
from tariff.baselines.steps import Trace, hours_in
from tariff.capacity.charges import Assessment, CspPosition
from tariff.capacity.interval_charges import IntervalPosition
from tariff.capacity.intervals import DispatchedHour
from tariff.hours import EASTERN
from tariff.rulesets import IntervalRules
from tariff.workbook.charges import BONUS, CHARGE
from tariff.workbook.formulas import Cell, cleaned
from tariff.workbook.performances import CountedHour, PerformingLocation
from tariff.workbook.sheets import Sheet, Unit, exact

ROWS_AT_ONCE = 500


def capacity_workbook(calculation: ResultCalculation) -> bytes:
    file = BytesIO()
    # Rows go to disk as they are written, so that memory does not grow with the locations' cells.
    with Workbook(file, {"constant_memory": True}) as book:
        title = f"Capacity result: {calculation.result}"
        book.set_properties({"title": title})
        summary = Sheet(book, "Summary", first_width=32, width=18, columns=3)
        amounts = _write_amounts(book, calculation)
        summary.title(title)
        _write_summary(summary, calculation, amounts)
    return file.getvalue()


def _write_amounts(book: Workbook, calculation: ResultCalculation) -> dict[str, Cell]:
    rules, account, found = calculation.rules, calculation.account, calculation.assessment
    if isinstance(rules, IntervalRules) and isinstance(account, IntervalPosition):
        return rules.write_intervals(book, account, _locations(calculation))
    assert isinstance(account, CspPosition)
    assert isinstance(found, Assessment)
    return rules.write_charge(book, account, found, _locations(calculation))


def _reductions(day: Trace) -> list[int | None]:
    hours = zip(day["reduction"], day["drop" if "drop" in day else "load"], strict=True)
    return in_counted_hours(day, [None if measured is None else watts for watts, measured in hours])


def _counted(day: Trace) -> list[CountedHour]:
    hours = hours_in(day, "counted")
    spans = (
        [DispatchedHour(*span) for span in day["intervals"]] if "intervals" in day else [None] * len(hours)
    )
    return list(map(CountedHour, hours, spans))


def _locations(calculation: ResultCalculation) -> list[PerformingLocation]:
    """List the locations in the order of the result's page, with only the figures that are needed."""
    longest: Counter[UUID] = Counter()
    for registration, hours in calculation.shares.values_list("row__registration", "row__hours"):
        longest[registration] = max(longest[registration], hours)
    columns = (
        *("row__location__name", "row__location__account_number", "row__registration__name"),
        *("row__registration", "row__nominated_watts", "row__is_gappy", "row__has_slip", "row__days"),
    )
    rows, locations = calculation.shares.values_list(*columns).iterator(ROWS_AT_ONCE), []
    for name, number, registration, pk, nominated, is_gappy, has_slip, days in rows:
        locations.append(
            PerformingLocation(
                *(name, number, registration),
                registration_hours=longest[pk],
                nominated=nominated,
                is_allowed=not (calculation.trace["without_gappy"] and (is_gappy or has_slip)),
                hours=tuple(hour for day in days for hour in _counted(day)),
                reductions=[watts for day in days for watts in _reductions(day)],
                peaks=[day["peak"] for day in days for _ in day["counted"]],
            )
        )
    return locations


def _write_summary(sheet: Sheet, calculation: ResultCalculation, amounts: Mapping[str, Cell]) -> None:
    result, made = calculation.result, calculation.at.astimezone(EASTERN)
    facts = {
        "Result": result.reference,
        "CSP": str(result.csp),
        "Event": str(result.event),
        "Rule set": f"{calculation.rule_set}: {calculation.rules.title}",
        "Calculation": f"{calculation.number}, made on {made:%Y-%m-%d at %H:%M}",
        "Cause": capfirst(calculation.cause),
    }
    for name, text in facts.items():
        sheet.words([name, str(text)], align="left")
    sheet.note(summarize(result))
    if calculation.pk != result.current_id:
        sheet.note(f"This is not the current calculation, which is number {result.figures.number}.")

    sheet.heading("Amounts")
    if calculation.supposes_pais:
        sheet.note("PJM has yet to say which intervals were PAIs. These amounts suppose that all were.")
    sheet.header(["", "By the formulas", "As calculated", "Difference"])
    stored = {CHARGE: calculation.charge_cents, BONUS: calculation.bonus_cents}
    for name, amount in amounts.items():
        sheet.text(0, name, bold=True)
        live = sheet.put(1, amount, Unit.DOLLARS, strong=True)
        calculated = sheet.put(2, exact(stored[name], 2), Unit.DOLLARS, strong=True)
        sheet.put(3, cleaned(live - calculated, 2), Unit.DOLLARS, strong=True)
        sheet.row += 1

    sheet.heading("How to check it")
    sheet.note(
        "Blue figures are given, and black ones are formulas. They lead from the Locations sheet to the "
        "amounts above, and follow any figure that you change. For yes or no, type 1 or 0. Which hours and "
        "intervals count is fixed. A location's page shows how its hourly reductions follow from its meter."
    )
    sheet.note(
        "The result's page says which steps are reported and which are our choice. Where ROUND appears "
        "twice, the inner one only removes the spreadsheet's floating-point error."
    )
