"""Define the numbers of the Net Benefits Test."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition


def _blend_weight(fuel: str, default: str) -> Definition:
    return Definition(
        name=f"net_benefits_{fuel}_weight",
        default=Decimal(default),
        unit="weight",
        source=OUR_CHOICE,
        meaning=f"The weight of {fuel} in the blend that scales an offer whose fuel is not stated.",
        least=Decimal(0),
        most=Decimal(1),
    )


DEFINITIONS = [
    Definition(
        name="net_benefits_fuel_share",
        default=Decimal("0.9"),
        unit="share of the offer price",
        source=OUR_CHOICE,
        meaning="The part of a generator's offer that moves with the price of its fuel.",
        least=Decimal(0),
        most=Decimal(1),
    ),
    _blend_weight("gas", "0.7"),
    _blend_weight("coal", "0.25"),
    _blend_weight("oil", "0.05"),
    Definition(
        name="net_benefits_lowest_price",
        default=Decimal(0),
        unit="$/MWh",
        source=OUR_CHOICE,
        meaning="The lowest offered price to which the supply curve is fitted.",
        least=Decimal(-200),
        most=Decimal(200),
    ),
    Definition(
        name="net_benefits_highest_price",
        default=Decimal(300),
        unit="$/MWh",
        source=OUR_CHOICE,
        meaning="The highest offered price to which the supply curve is fitted.",
        least=Decimal(10),
        most=Decimal(2000),
    ),
    Definition(
        name="net_benefits_least_days",
        default=30,
        unit="days",
        source="3.3A.4",
        meaning="The days of offers that a resource of a newly added zone needs in order to count.",
        least=1,
        most=92,
    ),
]
