"""Define the limits beyond which a figure is taken to be in the wrong unit."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition

DEFINITIONS = [
    Definition(
        name="slip_multiple",
        default=Decimal(5),
        unit="times the approved reduction",
        source=OUR_CHOICE,
        meaning="A larger reduction, dispatch or availability is probably in the wrong unit.",
        least=Decimal(1),
        most=Decimal(1000),
    ),
    Definition(
        name="slip_least_load",
        default=Decimal("0.01"),
        unit="share of the PLC",
        source=OUR_CHOICE,
        meaning="An event day's mean load outside the event that is lower is probably in the wrong unit.",
        least=Decimal(0),
        most=Decimal("0.5"),
    ),
    Definition(
        name="slip_lowest_price",
        default=Decimal(-1000),
        unit="$/MWh",
        source=OUR_CHOICE,
        meaning="A lower price is probably a slip.",
        least=Decimal(-100_000),
        most=Decimal(0),
    ),
    Definition(
        name="slip_highest_price",
        default=Decimal(10_000),
        unit="$/MWh",
        source=OUR_CHOICE,
        meaning="A higher price is probably a slip.",
        least=Decimal(100),
        most=Decimal(100_000),
    ),
]
