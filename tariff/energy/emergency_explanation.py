"""Explain an emergency calculation in words, and what an emergency did to an economic one."""

from collections.abc import Sequence

from tariff.baselines.steps import Step, Trace
from tariff.energy.emergency_day import EmergencyOffer, EmergencyTerms, Unpaid, runs_in
from tariff.energy.wording import (
    EMERGENCY_SECTION,
    MAKE_WHOLE_HEADER,
    dollars,
    in_mwh,
    kw,
    make_whole_rows,
    price,
    quantity,
    rate,
    table,
)
from tariff.hours import Hour, describe_hours
from tariff.numbers import format_dollars
from tariff.parameters import OUR_CHOICE

UNPAID: dict[str, str] = {
    Unpaid.CAPACITY_ONLY: "Capacity Only earns no energy payment (8.9). This settlement carries the day's "
    "meter data to the EDC; capacity performance is measured apart.",
    Unpaid.TEST: f"A test earns no energy payment ({OUR_CHOICE}). This settlement carries the day's meter "
    "data to the EDC; the test's performance is measured apart.",
    Unpaid.LATE: "No meter data stood submitted when the time for it ran out, so the day earns nothing.",
}
PAID_BY_THE_EMERGENCY = (
    "A location that is dispatched both economically and, under Full, in an emergency is paid once, by the "
    "emergency settlement, and the hour has no deviation charge."
)


def emergency_lines(trace: Trace, hours: Sequence[Hour]) -> Step:
    terms, _ = runs_in(trace, hours)
    columns = {"Hour": [hour.label for hour in hours]}
    if trace["reduction"] != trace["achieved_mwh"] and "terms" in trace:
        columns["Measured MWh"] = [*map(quantity, trace["reduction"])]
    columns["Paid MWh" if len(columns) > 1 else "Reduction MWh"] = [*map(quantity, trace["achieved_mwh"])]
    if not terms.unpaid:
        columns["RT LMP $/MWh"] = [*map(price, trace["real_time_lmp"])]
    columns["Energy"] = dollars(trace["emergency_energy"])
    text = "The measured reduction is paid at the real-time LMP, with no threshold."
    if "terms" in trace:
        text += f" An hour that the event covers in part is paid on its whole reduction ({OUR_CHOICE})."
    return table("Hourly lines", EMERGENCY_SECTION, UNPAID.get(terms.unpaid, text), columns)


def emergency_hour(trace: Trace, index: int) -> str:
    reduction, terms = trace["reduction"][index], trace.get("terms", {})
    shared = terms["shared"][index] if terms.get("shared") else 0
    if terms.get("unpaid"):
        return "Nothing is paid."
    if reduction < 0:
        return f"Load was above the baseline by {in_mwh(-reduction)}, which counts as zero ({OUR_CHOICE})."
    achieved, cents = trace["achieved_mwh"][index], trace["emergency_energy"][index]
    text = f"{in_mwh(achieved)} × {rate(trace['real_time_lmp'][index])} = {format_dollars(cents)}."
    if shared and terms["yields"]:
        kept = _kept(reduction, shared, terms["capability"], achieved)
        return f"The economic settlement pays for {kw(shared)}, which leaves {kept}. {text}"
    return f"{text} It overlaps an economic dispatch, and is paid here." if shared else text


def _kept(whole: int, shared: int, capability: int, left: int) -> str:
    return f"{in_mwh(whole)} × {kw(capability - shared)} ÷ {kw(capability)} = {in_mwh(left)}"


def emergency_steps(trace: Trace, hours: Sequence[Hour], with_offer: bool) -> list[Step]:
    terms, runs = runs_in(trace, hours)
    if terms.unpaid:
        return []
    steps = [_shared_hours(terms, hours)] if any(terms.shared) else []
    for columns, offer in runs if with_offer else ():
        title = "Emergency make-whole" + (f", {describe_hours(hours[columns])}" if len(runs) > 1 else "")
        steps.append(_make_whole(title, trace, columns, offer, terms))
    return steps


def _shared_hours(terms: EmergencyTerms, hours: Sequence[Hour]) -> Step:
    section, text = EMERGENCY_SECTION, f"{PAID_BY_THE_EMERGENCY} The economic settlement leaves them out."
    if terms.yields:
        section = OUR_CHOICE
        text = (
            "The tariff moves an overlapping hour to the emergency only under Full. Under Energy Only the "
            "economic settlement pays for the locations that both dispatch, and this one is prorated by "
            "declared capability, so that nothing is paid twice."
        )
    both = [(hour, shared) for hour, shared in zip(hours, terms.shared, strict=True) if shared]
    columns = {
        "Hour": [hour.label for hour, _ in both],
        "Also dispatched economically": [kw(shared) for _, shared in both],
        "Declared capability": [kw(terms.capability)] * len(both),
    }
    return table("Hours shared with an economic dispatch", section, text, columns)


def _make_whole(
    title: str, trace: Trace, columns: slice, offer: EmergencyOffer, terms: EmergencyTerms
) -> Step:
    achieved = sum(trace["achieved_mwh"][columns])
    if not achieved:
        return Step(title, OUR_CHOICE, "No reduction was achieved, so nothing is paid.")
    text = "The achieved reduction is worth at least its minimum dispatch price and the shutdown cost."
    if len(terms.offers) > 1:
        text += f" Each unbroken run of hours is valued by itself ({OUR_CHOICE})."
    if offer.shared and not offer.continues:
        text += " Locations that shut down for an economic event have that event's shutdown cost" + (
            ", in the economic settlement." if terms.yields else ", once, in place of this registration's."
        )
    owed = trace.get("emergency_make_whole")
    parts = {
        "mwh": achieved,
        "paid": sum(trace["emergency_energy"][columns]),
        "owed": sum(owed[columns]) if owed else trace["totals"]["emergency_make_whole"],
    }
    rows = make_whole_rows(offer.price, parts, shutdown_rows(offer, terms), "Emergency energy")
    return Step(title, EMERGENCY_SECTION, text, MAKE_WHOLE_HEADER, rows)


def shutdown_rows(offer: EmergencyOffer, terms: EmergencyTerms) -> list[tuple[str, str, str]]:
    if offer.continues:
        return [
            ("Shutdown cost", f"counted on the day the reduction began ({OUR_CHOICE})", format_dollars(0))
        ]

    def part(cents: int, watts: int, capability: int) -> str:
        return f"{format_dollars(cents)} × {kw(watts)} ÷ {kw(capability)}"

    arithmetic = f"1 × {format_dollars(offer.shutdown_cents)}"
    if offer.shared:
        arithmetic = part(offer.shutdown_cents, terms.capability - offer.shared, terms.capability)
    return [("Shutdown cost", arithmetic, format_dollars(offer.own_cents(terms.capability)))] + [
        (
            "The economic event's shutdown cost",
            part(shutdown.whole_cents, shutdown.shared, shutdown.capability),
            format_dollars(shutdown.cents),
        )
        for shutdown in offer.taken
    ]


def proration_steps(lines: Trace, hours: Sequence[Hour]) -> list[Step]:
    """Show how an economic registration's MWh were prorated in the hours that overlap an emergency."""
    whole = lines.get("proration")
    if not whole or not any(whole["shared"]):
        return []
    both = [index for index, shared in enumerate(whole["shared"]) if shared]
    capability = whole["capability"]
    columns = {
        "Hour": [hours[index].label for index in both],
        "Share kept": [f"{kw(capability - whole['shared'][index])} ÷ {kw(capability)}" for index in both],
    }
    names = {"reduction": "Reduction", "day_ahead_mwh": "Cleared", "real_time_mwh": "Dispatched"}
    for key, name in names.items():
        if key == "reduction" or any(whole[key]):
            columns[f"{name} MWh, whole"] = [quantity(whole[key][index]) for index in both]
            columns[f"{name} MWh, kept"] = [quantity(lines[key][index]) for index in both]
    text = (
        f"{PAID_BY_THE_EMERGENCY} This registration keeps the share of its declared capability that was "
        "not in the emergency, of its reduction and of its schedule alike."
    )
    return [table("Hours shared with an emergency", EMERGENCY_SECTION, text, columns)]
