"""Explain a calculated WPL in words and tables."""

from datetime import date

from compliance.models.peaks import WorkedWpl
from tariff.baselines.steps import Step, kwh
from tariff.capacity.winter_peak_load import step
from tariff.hours import long_date
from tariff.parameters.capacity import MANUAL_19


def steps_of(row: WorkedWpl) -> list[Step]:
    trace = row.trace
    if row.watts is None:
        first, last = trace["endings"]
        text = f"Every hour of HE{first}–{last} is needed on each day. A missing one is never estimated."
        days = zip(trace["days"], trace["highest"], trace["whole"], strict=True)
        rows = [
            [
                long_date(date.fromisoformat(day)),
                *((kwh(wh), "Complete") if whole else ("—", "Missing hours")),
            ]
            for day, wh, whole in days
        ]
        return [Step("Read PJM's winter peak days", MANUAL_19, text, ["Day", "Highest kW", "Readings"], rows)]
    steps = [step({"winter_peak_days": trace, "wpl": row.watts})]
    if row.days_left_out:
        highest = trace["highest"]
        text = (
            "The manual allows such low days to be left out, and we always do. With every day, the WPL would "
            f"be {kwh(sum(highest))} ÷ {len(highest)} = {kwh(sum(highest), len(highest))} kW."
        )
        steps.append(Step("The days left out", "our choice", text))
    return steps
