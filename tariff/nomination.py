"""Calculate what a capacity registration's location nominates, in watts. Factors are in millionths."""

from tariff.numbers import MILLION, divide_rounded


def winter_peak(wpl: int, winter_factor: int, loss_factor: int) -> int:
    """Return WPL × ZWWAF × loss factor (8.9). The summer peak is the PLC itself."""
    return divide_rounded(wpl * winter_factor * loss_factor, MILLION * MILLION)


def firm_service_level(peak: int, firm_level: int, loss_factor: int) -> int:
    """Return the peak less the firm level with its losses, and never less than zero (our choice)."""
    return max(0, divide_rounded(peak * MILLION - firm_level * loss_factor, MILLION))


def guaranteed_load_drop(peak: int, drop: int, loss_factor: int) -> int:
    """Return the drop with its losses, up to the peak (our choice)."""
    return min(peak, divide_rounded(drop * loss_factor, MILLION))
