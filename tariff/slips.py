"""Catch slips: figures that are probably in the wrong unit, such as Wh read as kWh (our choice).

Each check gives a sentence for the user, or None where the figure is plausible. A figure exactly on a limit
is plausible. Watts, Wh in an hour and millionths of a MWh in an hour are the same number.
"""

from collections.abc import Sequence

from tariff.numbers import (
    MILLION,
    divide_rounded,
    format_millionths,
    format_price,
    format_trimmed,
    from_scaled,
)
from tariff.parameters import Parameters


def largest_plausible_watts(approved_watts: int, parameters: Parameters) -> int:
    """Return the largest reduction, dispatch or availability that draws no warning."""
    return approved_watts * parameters.millionths("slip_multiple") // MILLION


def plausible_prices(parameters: Parameters) -> tuple[int, int]:
    """Return the lowest and the highest price that draws no warning, in millionths of $/MWh."""
    return parameters.millionths("slip_lowest_price"), parameters.millionths("slip_highest_price")


def size_slip(
    subject: str, watts: int, approved_watts: int, parameters: Parameters, unit: str = "kW"
) -> str | None:
    """Check a quantity of either sign against the approved reduction.

    `subject` opens the sentence, as in "The dispatch in HE15". Where no reduction was approved, there is
    nothing to compare with.
    """
    if approved_watts <= 0 or abs(watts) <= largest_plausible_watts(approved_watts, parameters):
        return None
    multiple = format_millionths(parameters.millionths("slip_multiple"))
    return (
        f"{subject} is {_power(watts, unit)}, more than {multiple} times the "
        f"{_power(approved_watts, unit)} approved. Check the unit."
    )


def correction_slip(subject: str, watts: int, old_watts: int, parameters: Parameters) -> str | None:
    """Check a corrected quantity against the one that it replaces, in either direction. Zero has no unit."""
    smaller, larger = sorted((watts, old_watts))
    if smaller <= 0 or larger <= largest_plausible_watts(smaller, parameters):
        return None
    return f"{subject} goes from {_power(old_watts, 'kW')} to {_power(watts, 'kW')}. Check the unit."


def output_slip(
    subject: str, watts: int, approved_watts: int, generator_watts: int | None, parameters: Parameters
) -> str | None:
    """Check a generator's output before the approved kW bound it, which would hide a slip.

    A generator may rightly be far larger than the reduction that was approved for its location.
    """
    return None if watts <= (generator_watts or 0) else size_slip(subject, watts, approved_watts, parameters)


def low_load_slip(
    subject: str, loads_wh: Sequence[int], plc_watts: int | None, parameters: Parameters
) -> str | None:
    """Check the mean of a day's hourly loads outside the event against the location's PLC.

    Load under zero counts by its size, because a site that exports much is not one that reads too low.
    """
    if not plc_watts or not len(loads_wh):
        return None
    total, share = sum(abs(int(load)) for load in loads_wh), parameters.millionths("slip_least_load")
    if total * MILLION >= plc_watts * share * len(loads_wh):
        return None
    mean, percent = divide_rounded(total, len(loads_wh)), format_trimmed(from_scaled(share, 4))
    return (
        f"{subject} averages {_power(mean, 'kW')} outside the event, under {percent}% of its PLC of "
        f"{_power(plc_watts, 'kW')}. Check the unit."
    )


def price_slip(subject: str, millionths: int, parameters: Parameters) -> str | None:
    """Check a price or a rate per MWh. `subject` opens the sentence, as in "The offer price"."""
    lowest, highest = plausible_prices(parameters)
    if lowest <= millionths <= highest:
        return None
    return (
        f"{subject} is {format_price(millionths)}/MWh, outside the usual {format_price(lowest, 0)} to "
        f"{format_price(highest, 0)}. Check the unit and the decimal point."
    )


def _power(watts: int, unit: str) -> str:
    return f"{format_trimmed(from_scaled(watts, {'kW': 3, 'MW': 6}[unit]))} {unit}"
