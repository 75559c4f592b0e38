"""Define the numbers of energy settlement."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition

DEFINITIONS = [
    Definition(
        name="dispatch_band",
        default=Decimal("0.2"),
        unit="share of the desired MWh",
        source=OUR_CHOICE,
        meaning="How far a reduction may be from the desired MWh, either way, and still follow dispatch.",
        least=Decimal(0),
        most=Decimal("0.9"),
    ),
]
