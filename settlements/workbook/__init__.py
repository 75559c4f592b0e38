"""Write the audit workbook: a settlement as live formulas, from the raw readings to the dollars."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from io import BytesIO

from xlsxwriter import Workbook

from settlements.workbook.summary import write_summary
from tariff.baselines.steps import Trace
from tariff.hours import MOST_HOURS_IN_A_DAY
from tariff.rulesets import RuleSet
from tariff.workbook.baselines import REDUCTION_ROW, start_baselines
from tariff.workbook.formulas import Formula, total_of_rows
from tariff.workbook.readings import REPEATED_HOUR_COLUMN, AuditedLocation, Readings, start_readings
from tariff.workbook.sheets import Sheet, Unit, exact


def audit_workbook(
    title: str,
    locations: Sequence[AuditedLocation],
    energy_trace: Trace,
    rules: RuleSet,
    with_offer: bool,
    facts: Mapping[str, str] | None = None,
    others: Sequence[int] = (),
) -> bytes:
    """Return the xlsx file, with `facts` listed under its title. An unsubmitted day needs no locations.

    `others` is the hourly reduction, in millionths of a MWh, of the reader's locations in other parts.
    """
    file = BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": title})
        summary = Sheet(book, "Summary", first_width=32, width=18, columns=3)
        energy = Sheet(book, "Energy", first_width=34, width=13, columns=MOST_HOURS_IN_A_DAY)
        measured = _write_reductions(book, locations, energy_trace, others)
        lines = rules.write_energy(energy, energy_trace, measured, with_offer)
        write_summary(summary, title, facts or {}, energy_trace, rules, lines, with_offer)
    return file.getvalue()


def _write_reductions(
    book: Workbook, locations: Sequence[AuditedLocation], energy_trace: Trace, others: Sequence[int]
) -> Sequence[Formula | Fraction]:
    """Write the readings and baselines, and return the registration's reduction in each hour."""
    event = energy_trace["day"], energy_trace["slots"]
    if energy_trace.get("share", energy_trace).get("unsubmitted"):
        return [Fraction(0)] * len(energy_trace["slots"])
    if "withheld" in energy_trace and not (locations or others):  # The reader's locations joined it later.
        return [Fraction(0)] * len(energy_trace["slots"])
    if not (locations or others) or any(
        (location.baseline_trace["day"], location.baseline_trace["slots"]) != event for location in locations
    ):
        raise ValueError("A workbook needs a baseline for each location, over the settlement's own hours.")
    baselines = Sheet(book, "Baselines", first_width=34, width=13, columns=MOST_HOURS_IN_A_DAY)
    readings = Sheet(book, "Readings", first_width=18, width=11, columns=REPEATED_HOUR_COLUMN)
    start_baselines(baselines)
    start_readings(readings)
    rows = [
        location.rules.write_baseline(baselines, location, Readings(readings, location))
        for location in locations
    ]
    if others:
        baselines.heading("Other locations")
        baselines.note("Those of the registration that are not in this copy, together, as given values.")
        rows.append(baselines.line(REDUCTION_ROW, [exact(mwh, 6) for mwh in others], Unit.MWH, strong=True))
    return [total_of_rows(REDUCTION_ROW, hour) for hour in zip(*rows, strict=True)]
