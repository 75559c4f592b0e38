"""Format the figures in explanations of energy."""

from collections.abc import Mapping, Sequence

from tariff.baselines.steps import Step
from tariff.numbers import format_dollars, format_millionths, format_price, format_trimmed, from_scaled

EMERGENCY_SECTION = "Emergency Load Response Program, Market Settlements"
MAKE_WHOLE_HEADER = ("Item", "Arithmetic", "Amount")


def quantity(millionths: int) -> str:
    return format_millionths(millionths, 6)


def in_mwh(millionths: int) -> str:
    return f"{format_millionths(millionths)} MWh"


def kw(watts: int) -> str:
    return f"{format_trimmed(from_scaled(watts, 3))} kW"


def price(millionths: int) -> str:
    return format_millionths(millionths, 2)


def rate(millionths: int) -> str:
    return f"{format_price(millionths)}/MWh"


def dollars(cents: Sequence[int]) -> list[str]:
    return [format_dollars(amount) for amount in cents]


def table(title: str, section: str, text: str, columns: Mapping[str, Sequence[str]]) -> Step:
    return Step(title, section, text, tuple(columns), tuple(zip(*columns.values(), strict=True)))


def make_whole_rows(
    offer_price: int, parts: Mapping[str, int], shutdown_rows: Sequence[Sequence[str]], paid_as: str
) -> tuple[Sequence[str], ...]:
    value = from_scaled(parts["mwh"] * offer_price, 12)
    return (
        (
            "Offer",
            f"{in_mwh(parts['mwh'])} × {rate(offer_price)}",
            # Every digit is shown, since only the make-whole itself is rounded.
            f"{'−' if value < 0 else ''}${format_trimmed(abs(value), 2)}",
        ),
        *shutdown_rows,
        (paid_as, "already paid", format_dollars(-parts["paid"])),
        ("Make-whole", "the sum to the cent, if positive", format_dollars(parts["owed"])),
    )
