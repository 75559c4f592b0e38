"""Describe a capacity result in words. What stands in the ledger comes first, and then what is pending."""

from compliance.models.results import CapacityResult, ResultCalculation
from tariff.capacity.charge_steps import mw
from tariff.numbers import format_dollars


def describe_charge(cents: int) -> str:
    if cents < 0:
        return f"a credit of {format_dollars(-cents)}"
    return f"a charge of {format_dollars(cents)}" if cents else "no charge"


def describe_calculation(calculation: ResultCalculation) -> str:
    """State the shortfall and its price, or name the input that leaves either unknown."""
    missing = " and ".join(calculation.problems)
    if calculation.known_shortfall_watts is None:
        return f"the shortfall is unknown without {missing}"
    shortfall = (
        f"{mw(calculation.shortfall_watts)} MW short" if calculation.shortfall_watts else "no shortfall"
    )
    if missing:
        return f"{shortfall}, which cannot be priced without {missing}"
    return f"{shortfall}, and {describe_charge(calculation.charge_cents)}"


def describe_pending(result: CapacityResult, calculation: ResultCalculation) -> str:
    """Describe a calculation with its difference from what stands."""
    if result.approved is None or calculation.problems:
        return describe_calculation(calculation)
    cents = calculation.charge_cents - result.approved.charge_cents
    difference = f"{format_dollars(abs(cents))} {'more' if cents > 0 else 'less'}" if cents else "no more"
    return f"{describe_calculation(calculation)}, which would cost {difference}"


def summarize(result: CapacityResult) -> str:
    """Say what stands, what is pending, and what a late correction would make of it."""
    if result.approved_id == result.current_id:
        sentences = [f"In the ledger: {describe_calculation(result.figures)}."]
    else:
        cents = result.standing_cents
        standing = (
            "Nothing is billed yet." if cents is None else f"The ledger holds {describe_charge(cents)}."
        )
        sentences = [standing, f"Pending: {describe_pending(result, result.figures)}."]
    if result.proposed:
        sentences.append(f"If PJM admits the late data: {describe_pending(result, result.proposed)}.")
    return " ".join(sentences)
