"""Describe a capacity result in words. What stands in the ledger comes first, and then what is pending."""

from compliance.models.results import CapacityResult, ResultCalculation
from tariff.capacity.charge_steps import mw
from tariff.capacity.interval_charges import IntervalAssessment
from tariff.numbers import divide_rounded, format_dollars


def describe_charge(cents: int) -> str:
    if cents < 0:
        return f"a credit of {format_dollars(-cents)}"
    return f"a charge of {format_dollars(cents)}" if cents else "no charge"


def describe_money(calculation: ResultCalculation) -> str:
    """State the charge, and any bonus."""
    charge, bonus = describe_charge(calculation.charge_cents), calculation.bonus_cents
    if not bonus:
        return charge
    earned = f"a bonus of {format_dollars(bonus)}"
    return f"{charge} and {earned}" if calculation.charge_cents else earned


def _is_outside_pais(calculation: ResultCalculation) -> bool:
    """Say whether an event's shortfall is free because none of it was in a PAI."""
    if not (calculation.is_by_interval and calculation.shortfall_watts) or calculation.charge_cents:
        return False
    found = calculation.assessment
    assert isinstance(found, IntervalAssessment)
    is_in_pai = any(run.is_pai and run.shortfall for run in found.runs)
    return not (calculation.account.is_test or found.gross or is_in_pai)


def _describe_shortfall(calculation: ResultCalculation) -> str:
    watts = calculation.shortfall_watts
    # A mean of intervals is no figure that is priced, so its last digits would only be noise.
    if calculation.is_by_interval and not calculation.trace["account"]["is_test"]:
        watts = divide_rounded(watts, 1000) * 1000 or watts
    return f"{mw(watts)} MW short" if watts else "no shortfall"


def describe_calculation(calculation: ResultCalculation) -> str:
    """State the shortfall and its price, or name the input that leaves either unknown."""
    missing = " and ".join(calculation.problems)
    if calculation.known_shortfall_watts is None:
        return f"the shortfall is unknown without {missing}"
    shortfall = _describe_shortfall(calculation)
    if calculation.supposes_pais:
        which = (
            "all intervals" if calculation.trace["account"]["pais"] is None else "the other zones' intervals"
        )
        supposed = f"if {which} were PAIs, {describe_money(calculation)}"
        return f"{shortfall}, which cannot be priced without {missing} ({supposed})"
    if missing:
        return f"{shortfall}, which cannot be priced without {missing}"
    return (
        f"{shortfall}{' outside any PAI' * _is_outside_pais(calculation)}, and {describe_money(calculation)}"
    )


def describe_difference(cents: int) -> str:
    return f"{format_dollars(abs(cents))} {'more' if cents > 0 else 'less'}" if cents else "no more"


def describe_pending(result: CapacityResult, calculation: ResultCalculation) -> str:
    """Describe a calculation with its difference from what stands."""
    if result.approved is None or calculation.problems:
        return describe_calculation(calculation)
    cents = calculation.cost_cents - result.approved.cost_cents
    return f"{describe_calculation(calculation)}, which would cost {describe_difference(cents)}"


def summarize(result: CapacityResult) -> str:
    """Say what stands, what is pending, and what a late correction would make of it."""
    if result.approved_id == result.current_id:
        sentences = [f"In the ledger: {describe_calculation(result.figures)}."]
    else:
        standing = "Nothing is billed yet."
        if result.approved:
            standing = f"The ledger holds {describe_money(result.approved)}."
        sentences = [standing, f"Pending: {describe_pending(result, result.figures)}."]
    if result.proposed:
        sentences.append(f"If PJM admits the late data: {describe_pending(result, result.proposed)}.")
    return " ".join(sentences)
