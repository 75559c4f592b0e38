"""Convert and format exact quantities: cents for money, and millionths for prices, factors and MWh."""

from decimal import ROUND_HALF_UP, Decimal

MILLION = 1_000_000


def divide_rounded(numerator: int, denominator: int) -> int:
    """Divide by a positive denominator, rounding half away from zero (our choice)."""
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -magnitude if numerator < 0 else magnitude


def to_scaled(value: Decimal | int | float | str, places: int) -> int:
    return int(Decimal(str(value)).scaleb(places).quantize(Decimal(1), ROUND_HALF_UP))


def from_scaled(value: int, places: int) -> Decimal:
    return Decimal(int(value)).scaleb(-places)


def to_millionths(value: Decimal | int | float | str) -> int:
    return to_scaled(value, 6)


def from_millionths(value: int) -> Decimal:
    return from_scaled(value, 6)


def to_cents(dollars: Decimal | int | float | str) -> int:
    return to_scaled(dollars, 2)


def from_cents(cents: int) -> Decimal:
    return from_scaled(cents, 2)


def format_dollars(cents: int) -> str:
    return f"{'−' if cents < 0 else ''}${from_cents(abs(cents)):,}"


def format_trimmed(value: Decimal, least_places: int = 0) -> str:
    """Format every digit that the value has, with no trailing zeros past `least_places`."""
    places = max(least_places, -int(value.normalize().as_tuple().exponent))
    return f"{value:,.{places}f}".replace("-", "−")


def format_millionths(millionths: int, least_places: int = 0) -> str:
    return format_trimmed(from_millionths(millionths), least_places)


def format_price(millionths: int, least_places: int = 2) -> str:
    return f"{'−' if millionths < 0 else ''}${format_millionths(abs(millionths), least_places)}"
