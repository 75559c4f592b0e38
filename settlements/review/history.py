"""Describe a new calculation in its settlement's history."""

from core.db.bulk import among
from core.workflow import Act
from settlements.models import Calculation, Settlement
from tariff.numbers import format_dollars


def record_calculation_in_history(act: Act[Settlement]) -> None:
    """Describe each current calculation. Reviewers read the history, so its difference omits make-whole."""
    stored = Calculation.objects.filter(settlement__in=among(case.pk for case in act.cases))
    cents = {row[:2]: row[2] for row in stored.values_list("settlement", "number", "energy_cents")}
    for case in act.cases:
        if case.current:
            earlier = cents.get((case.pk, case.current.number - 1))
            describe_calculation(act, case, case.current, earlier)


def describe_calculation(
    act: Act[Settlement], case: Settlement, calculation: Calculation, earlier_cents: int | None
) -> None:
    """Remark on how it differs from what stands in the ledger, or else from the calculation before it."""
    act.remark(case, f"This is calculation {calculation.number}. {calculation.cause}")
    standing = case.approved
    base, name = (
        (standing.energy_cents, "the ledger") if standing else (earlier_cents, "the last calculation")
    )
    if base is not None and (change := calculation.energy_cents - base):
        moved = f"{'rose' if change > 0 else 'fell'} by {format_dollars(abs(change))}"
        act.remark_restricted(case, case.AMOUNT_TOPIC, f"Against {name}, energy less charges {moved}.")
