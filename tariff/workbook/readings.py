"""Write the sheet of raw hourly readings, to which the baselines' formulas point."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from tariff.baselines.steps import Trace, event_day_of
from tariff.hours import ONE_DAY, Hour, days_from, hours_of, long_date
from tariff.loads import Loads
from tariff.workbook.formulas import Cell
from tariff.workbook.sheets import Sheet, Unit, exact

REPEATED_HOUR_COLUMN = 26


@dataclass(frozen=True)
class AuditedLocation:
    """This is a location to audit. `loads` holds, at `index`, the readings behind its baseline."""

    name: str
    loads: Loads
    loss_factor_millionths: int
    baseline_trace: Trace
    rules: Any  # This is a `RuleSet`, whose module imports this one to write its formulas.
    index: int = 0


def _column(hour: Hour) -> int:
    """Return an hour's column. Clock hours line up from day to day, so autumn's second HE2 comes last."""
    return REPEATED_HOUR_COLUMN if hour.repeated else 1 + hour.ending


def start_readings(sheet: Sheet) -> None:
    sheet.title("Meter readings (kWh)")
    sheet.note(
        "Hours end in Eastern Prevailing Time. An empty cell has no reading, and is never read as zero."
    )
    sheet.widen(1, 18)
    sheet.header(["Day", "In the baseline", *(f"HE{ending}" for ending in range(1, 25)), "Second HE2"])
    sheet.freeze(columns=2)


class Readings:
    """This writes one location's days, and finds the cell of an hour among them."""

    def __init__(self, sheet: Sheet, location: AuditedLocation) -> None:
        self._name = location.name
        self._cells: dict[tuple[date, int], Cell] = {}
        self._event_day = event_day_of(location.baseline_trace)
        explained = location.rules.explain_baseline(location.baseline_trace).days
        outcomes = {day.day: day.label for day in explained} | {self._event_day: "The event"}
        used = {day.day for day in explained if day.used} | {self._event_day}
        loads = location.loads
        sheet.heading(location.name)
        for day in days_from(loads.first_day, min(loads.stop_day, self._event_day + ONE_DAY)):
            sheet.text(0, long_date(day), bold=day in used)
            sheet.text(1, outcomes.get(day, ""), bold=day in used, align="right")
            where = location.index, loads.index_of(day)
            wh, present = loads.wh[where].tolist(), loads.present[where].tolist()
            for hour in hours_of(day):
                if present[hour.slot]:
                    cell = sheet.put(_column(hour), exact(wh[hour.slot], 3), Unit.KWH, strong=day in used)
                    self._cells[day, _column(hour)] = cell
            sheet.row += 1

    def at(self, hour: Hour) -> Cell:
        return self._find(hour.day, _column(hour), hour)

    def like(self, hour: Hour, basis_day: date) -> Cell:
        """Find the same clock hour on a basis day, or on its eve. Both HE2s take its one HE2."""
        return self._find(basis_day - (self._event_day - hour.day), 1 + hour.ending, hour)

    def _find(self, day: date, column: int, hour: Hour) -> Cell:
        if (day, column) not in self._cells:
            raise ValueError(
                f"The readings of {self._name} lack {day} {hour.label}, which its baseline used."
            )
        return self._cells[day, column]
