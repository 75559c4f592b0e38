"""Average the basis days hour by hour, and apply the Symmetric Additive Adjustment (3.3A.3)."""

from collections.abc import Callable
from functools import cache

import numpy as np

from tariff.baselines.look_back import basis_days_in
from tariff.baselines.method import Estimate
from tariff.baselines.readings import divide_all_rounded, read_days, read_hours
from tariff.baselines.request import AdjustmentWindow, BaselineRequest, Flags, Integers
from tariff.baselines.selection import DayRule, Selection
from tariff.baselines.steps import Step, Trace, count_of, hour_header, hours_described, kwh, kwh_row, slots_of
from tariff.hours import ONE_HOUR, Hour, hour_at, hours_of, long_date

ADJUSTMENT_SECTION = "3.3A.3(a)"


def sum_used(used: Flags, wh: Integers) -> Integers:
    """Sum the used days of a location × day × hour array, giving location × hour."""
    return np.einsum("ld,ldh->lh", used.astype(np.int64), wh)


def day_curves(
    request: BaselineRequest, days_ago: Integers, used: Flags, shift: Integers | int = 0, scale: int = 1
) -> Callable[[int], list[int | None]]:
    """Return a function that gives a location's baseline for every hour of the day, for its chart.

    Each hour is (`scale` × the used days' sum + `shift`) ÷ (`scale` × their count).
    """

    @cache
    def for_all() -> tuple[Integers, Flags, Flags]:
        wanted = used.any(axis=0)
        taken = used[:, wanted]
        wh, present = read_days(request, days_ago[wanted], hours_of(request.day))
        total = scale * sum_used(taken, wh) + np.reshape(shift, (-1, 1))
        curves = divide_all_rounded(total, scale * np.maximum(taken.sum(axis=1, keepdims=True), 1))
        unknown = np.any(taken[:, :, None] & ~present, axis=1)
        return np.maximum(curves, 0), unknown, np.any(unknown, axis=1)

    def curve(location: int) -> list[int | None]:
        curves, unknown, any_unknown = for_all()
        values = curves[location].tolist()
        if any_unknown[location]:
            return [None if gap else wh for wh, gap in zip(values, unknown[location], strict=True)]
        return values

    return curve


def adjustment_hours(request: BaselineRequest) -> tuple[Hour, ...]:
    """Return the adjustment window, in elapsed hours and into the evening before if need be (our choice)."""
    window = request.window or AdjustmentWindow(
        request.parameters.whole("adjustment_hours"), request.parameters.whole("adjustment_lead_hours")
    )
    end = request.first_reduced.start - window.lead_hours * ONE_HOUR
    return tuple(hour_at(end - back * ONE_HOUR) for back in range(window.hours, 0, -1))


def average_days(request: BaselineRequest, rule: DayRule, adjusted: bool) -> Estimate:
    """Average the basis days that the rule selects, and shift the mean by the adjustment if `adjusted`."""
    window = adjustment_hours(request) if adjusted else ()
    selection = Selection(request, rule, window)
    sums, window_sums = np.hsplit(sum_used(selection.used, selection.readings.wh), [len(request.hours)])
    window_load = read_hours(request.loads, window).wh
    # All is put over one divisor, days × window hours, so that nothing is rounded before the end.
    scale = max(len(window), 1)
    divisor = scale * np.maximum(selection.count, 1)
    shift = selection.count * window_load.sum(axis=1) - window_sums.sum(axis=1)
    curve = day_curves(request, selection.look_back.days_ago, selection.used, shift, scale)
    window_slots, is_anchored = slots_of(window, request.day), request.first_reduced != request.hours[0]

    def details(location: int) -> Trace:
        details = selection.details(location)
        details["curve"] = curve(location)
        if adjusted:
            details["window"] = window_slots.copy()
            details["window_load"] = window_load[location].tolist()
            if request.window:
                details["window_approved"] = True
            if is_anchored:
                details["anchored"] = True
        return details

    return Estimate(
        total_wh=scale * sums + shift[:, None],
        divisor=divisor,
        details=details,
        also_needed=window,
        refused=selection.refused,
        refusal=selection.refusal,
        look_back=selection.look_back,
        adjustment_wh=divide_all_rounded(shift, divisor),
    )


def basis_table(trace: Trace, columns: slice) -> tuple[list[list[str]], list[int]]:
    """Return the basis days' rows, oldest first, and their sum by hour."""
    readings = [day[columns] for day in reversed(trace["basis"])]
    rows = [kwh_row(long_date(day), wh) for day, wh in zip(basis_days_in(trace), readings, strict=True)]
    return rows, list(map(sum, zip(*readings, strict=True)))


def averaging_steps(trace: Trace, section: str) -> list[Step]:
    days, hours = len(trace["basis"]), len(trace["slots"])
    header = hour_header(trace)
    rows, sums = basis_table(trace, slice(hours))
    mean = kwh_row("Mean of the basis days", sums, days)
    baseline = kwh_row("Baseline", trace["baseline"])
    text = f"Each event hour takes that clock hour's mean over the {count_of(days, 'basis day')}."
    if "window" not in trace:
        text += " There is no adjustment."
        return [Step("Average the basis days", section, text, header, [*rows, mean, baseline])]

    width = len(trace["window"])
    window_rows, window_sums = basis_table(trace, slice(hours, None))
    adjustment = kwh(days * sum(trace["window_load"]) - sum(window_sums), days * width)
    arithmetic = (
        f"In {hours_described(trace, 'window')} the event day's mean load is "
        f"{kwh(sum(trace['window_load']), width)} kWh and the basis days' is "
        f"{kwh(sum(window_sums), days * width)} kWh. The first minus the second is the adjustment: "
        f"{adjustment} kWh."
    )
    if trace.get("window_approved"):
        arithmetic += " PJM approved this window for the registration."
    if trace.get("anchored"):
        arithmetic += " The site was already reducing, so the window comes before that earlier reduction."
    if trace["window"][0] < 0:
        arithmetic += " Hours marked (eve) are those of the evening before each day (our choice)."
    window_rows += [
        kwh_row("Mean of the basis days", window_sums, days),
        kwh_row("Event day", trace["window_load"]),
    ]
    return [
        Step("Average the basis days", section, text, header, [*rows, mean]),
        Step(
            "Symmetric Additive Adjustment",
            ADJUSTMENT_SECTION,
            arithmetic,
            hour_header(trace, "window"),
            window_rows,
        ),
        Step(
            "Add the adjustment",
            ADJUSTMENT_SECTION,
            "The adjustment is added to every event hour. Only the sum is rounded, so its last digit may "
            "differ from that of the figures shown; a sum under zero counts as zero (both our choice).",
            header,
            [mean, ["Adjustment", *[adjustment] * hours], baseline],
        ),
    ]
