"""Write stored settlements as files: one version's audit workbook, or many settlements' hourly lines."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpResponse
from more_itertools import chunked

from core.actors import Actor
from core.files.exports import attachment, require_room_in_a_sheet, spreadsheet_response
from core.models import User
from core.reference.parameters import parameters_on
from core.refusals import Conflict, NotFound
from registrations.baselines.reductions import stored_request
from registrations.enrollment.visibility.suppliers import restate_details
from settlements.calculation.selectors import pricing_point_of
from settlements.models import Bill, BillLine, Calculation, Line, Settlement
from settlements.review.disclosure import Disclosure, own_baselines
from settlements.review.exhibits import baselines_seen, calculation_status
from tariff.baselines import GENERATOR_OUTPUT
from tariff.baselines.steps import Trace
from tariff.energy import registration_lines, traced_hours
from tariff.energy.amounts import MAKE_WHOLES
from tariff.hours import EASTERN
from tariff.numbers import from_cents, from_millionths, from_scaled

# A location takes some 80 rows of formulas, so a large aggregation comes in parts.
LOCATIONS_IN_A_WORKBOOK = 200
CHUNK = 500


def workbook_parts(calculation: Calculation, user: User) -> range:
    count = baselines_seen(calculation, user).count()
    return range(1, max(count - 1, 0) // LOCATIONS_IN_A_WORKBOOK + 2)


def calculation_numbered(case: Settlement, number: str | None) -> Calculation:
    """Return the numbered calculation, or by default the one that the page shows, even if it is voided."""
    numbers = {str(found): pk for found, pk in case.calculations.values_list("number", "pk")}
    if not numbers:
        raise Conflict("This settlement has not been calculated yet.")
    if number is None:
        number = str(case.featured.number) if case.featured else max(numbers, key=int)
    if number not in numbers:
        raise NotFound("This settlement has no calculation of that number.")
    return case.calculations.get(pk=numbers[number])


def workbook_file(case: Settlement, user: User, number: str | None, part: str = "1") -> HttpResponse:
    """Write one calculation's workbook, from the readings as that calculation had them."""
    # This is imported here so that commands and pages start without XlsxWriter.
    from settlements.workbook import AuditedLocation, audit_workbook

    calculation = calculation_numbered(case, number)
    parts = workbook_parts(calculation, user)
    if part not in map(str, parts):
        raise NotFound("This workbook has no part of that number.")
    first = (int(part) - 1) * LOCATIONS_IN_A_WORKBOOK
    seen = baselines_seen(calculation, user)
    shown = list(seen.select_related("location")[first : first + LOCATIONS_IN_A_WORKBOOK])
    restate_details(user, (baseline.location for baseline in shown), case.day)
    parameters = parameters_on(case.day, calculation.inputs["parameters_through"])
    locations = [
        AuditedLocation(
            str(baseline.location),
            stored_request(baseline, parameters).loads,
            baseline.loss_factor_millionths,
            baseline.trace,
            baseline.rules,
        )
        for baseline in shown
    ]
    left_out = seen.exclude(pk__in=[baseline.pk for baseline in shown])
    others = [sum(hour) for hour in zip(*left_out.values_list("reductions", flat=True), strict=True)]
    registration, made = case.registration, calculation.created_at.astimezone(EASTERN)
    facts = {
        "Settlement": case.reference,
        "Calculation": f"{calculation.number}, made on {made:%Y-%m-%d at %H:%M}",
        "In the ledger": case.headline(user) or "Not shown",
        "This calculation": calculation_status(calculation, case),
        "Cause": calculation.cause,
        "CSP": str(registration.csp),
        "EDC": str(registration.edc),
        "Pricing point": str(pricing_point_of(calculation)),
    }
    name = f"settlement-{case.reference}-{case.day}-calculation-{calculation.number}"
    if len(parts) > 1:
        facts["Part"], name = f"{part} of {len(parts)}", f"{name}-part-{part}"
    trace = Disclosure(user).trace(case, calculation)
    title = f"Settlement: {case}"
    book = audit_workbook(title, locations, trace, calculation.rules, user.sees_offers, facts, others)
    return attachment(book, name, "xlsx")


def hourly_lines_file(cases: QuerySet[Settlement], user: User, extension: str) -> HttpResponse:
    """Write the lines of what stands, or else of what is pending. Any other gets a row that says so."""
    if extension == "xlsx":  # Refuse now, not after writing a million rows.
        hours = Line.objects.filter(calculation__in=cases.values(shown=Coalesce("approved", "current")))
        require_room_in_a_sheet(hours.count() + cases.filter(current=None).count())
    return spreadsheet_response(_rows(cases, user), "settlement-hours", extension)


def _rows(cases: QuerySet[Settlement], user: User) -> Iterator[list[Any]]:
    header = [
        *("Settlement", "Registration", "CSP", "Operating day", "Status", "Calculation", "In the ledger"),
        *("Hour ending", "Hour beginning", "Baseline (kWh)", "Load (kWh)", "Reduction (MWh)"),
        *("Cleared day-ahead (MWh)", "Dispatched (MWh)", "Day-ahead LMP ($/MWh)", "Real-time LMP ($/MWh)"),
        *("Threshold ($/MWh)", "Followed dispatch", "Day-ahead energy ($)", "Real-time energy ($)"),
        *("Deviation charge ($)", "Forfeited ($)"),
        *(("Make-whole of the day ($)", "Total ($)") if user.sees_offers else ("Energy less charges ($)",)),
        *("Program", "Stands for the day ($)", "Pending for the day ($)", "Difference ($)"),
    ]
    yield header
    rows = cases.select_related(None).defer(None).select_related("registration__csp", "current", "approved")
    ordered = Settlement.as_seen_by(user, rows).order_by("day", "registration__name", "id")
    for chunk in chunked(ordered.iterator(CHUNK), CHUNK):
        metered, disclosure = _metered(chunk, user), Disclosure(user)
        disclosure.prefetch(chunk)
        for case in chunk:
            head = [case.reference, case.registration, case.registration.csp, case.day]
            head.append(case.get_status_display())
            program = case.registration.program_title
            amounts = (case.standing_for(user), case.pending_for(user), case.difference_for(user))
            of_the_day = [*map(_dollars, amounts)]
            if (shown := _exported(case)) is None:
                yield [*head, "None", "No", *[None] * (len(header) - len(head) - 6), program, *of_the_day]
                continue
            head += [shown.number, _yes(shown.pk == case.approved_id)]
            for index, line in enumerate(_lines(disclosure.trace(case, shown), metered.get(shown.pk), user)):
                yield [*head, *line, program, *([None] * len(amounts) if index else of_the_day)]


def _exported(case: Settlement) -> Calculation | None:
    """Choose the calculation to export. A denied one is left out, or a sum would count it as money due."""
    return case.approved if case.status == Settlement.Status.DENIED else case.leading


def _yes(flag: bool | None) -> str | None:
    return None if flag is None else "Yes" if flag else "No"


def _dollars(cents: int | None) -> Decimal | None:
    return None if cents is None else from_cents(cents)


def _metered(cases: list[Settlement], user: User) -> dict[Any, list[list[int]]]:
    """Sum the baseline and load of the user's locations by calculation, unless one has no load meter."""
    shown = [calculation.pk for case in cases if (calculation := _exported(case))]
    parts = own_baselines(user).filter(calculation__in=shown)
    found = defaultdict(list)
    columns = ("calculation", "trace__method", "trace__baseline", "trace__load")
    for calculation, method, *hourly in parts.values_list(*columns):
        found[calculation].append([method != GENERATOR_OUTPUT, *hourly])
    return {
        calculation: [[sum(hour) for hour in zip(*(row[i] for row in rows), strict=True)] for i in (1, 2)]
        for calculation, rows in found.items()
        if all(all(row) for row in rows)
    }


def _lines(trace: Trace, metered: list[list[int]] | None, user: User) -> Iterator[list[Any]]:
    """Yield the hourly lines. The day's make-whole is in the first, so that they add up to the total."""
    lines, is_economic = registration_lines(trace), trace["program"] == "economic"
    make_whole = sum(lines["totals"].get(line, 0) for line in MAKE_WHOLES)
    for index, hour in enumerate(traced_hours(lines)):
        items = ("day_ahead_energy", "real_time_energy", "deviation_charge", "forfeit")
        cents = [lines[name][index] for name in items]
        if user.sees_offers:
            cents.append(0 if index else make_whole)
        yield [
            hour.ending,
            hour.local_start.isoformat(),
            *([from_scaled(wh[index], 3) for wh in metered] if metered else [None, None]),
            from_millionths(lines["reduction"][index]),
            *(_economic_terms(trace, lines, index) if is_economic else _emergency_terms(lines, index)),
            *map(_dollars, [*cents, None if None in cents else sum(cents)]),
        ]


def _economic_terms(trace: Trace, lines: dict[str, Any], index: int) -> list[Any]:
    scheduled = lines["day_ahead_mwh"][index], lines["real_time_mwh"][index]
    return [
        *(None if mwh is None else from_millionths(mwh) for mwh in scheduled),
        from_millionths(lines["day_ahead_lmp"][index]) if trace["day_ahead_mwh"][index] else None,
        from_millionths(lines["real_time_lmp"][index]),
        from_millionths(lines["threshold"]),
        _yes(lines["followed"][index]),
    ]


def _emergency_terms(lines: dict[str, Any], index: int) -> list[Any]:
    """Fill an emergency's columns. It has no schedule or threshold, and an unpaid day has no price."""
    lmp = None if lines["terms"]["unpaid"] else from_millionths(lines["real_time_lmp"][index])
    return [None, None, None, lmp, None, None]


def workbooks_and_bills(by: Actor, case: Settlement) -> dict[str, Any] | None:
    numbers = list(case.calculations.order_by("-number").values_list("number", flat=True))
    if by.user is None or not numbers:
        return None
    billed = BillLine.objects.filter(posting__settlement=case).values("bill")
    return {
        "numbers": numbers,
        "parts": workbook_parts(case.current or calculation_numbered(case, None), by.user),
        "bills": Bill.visible_to(by.user).filter(pk__in=billed).select_related("month"),
    }
