"""Define the numbers of offers and of the Net Benefits Test."""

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


# fmt: off
DEFINITIONS = [
    # The Net Benefits Test
    Definition("net_benefits_fuel_share", Decimal("0.9"), "share of the offer price", OUR_CHOICE,
               "The part of a generator's offer that moves with the price of its fuel.",
               Decimal(0), Decimal(1)),
    _blend_weight("gas", "0.7"),
    _blend_weight("coal", "0.25"),
    _blend_weight("oil", "0.05"),
    Definition("net_benefits_lowest_price", Decimal(0), "$/MWh", OUR_CHOICE,
               "The lowest offered price to which the supply curve is fitted.", Decimal(-200), Decimal(200)),
    Definition("net_benefits_highest_price", Decimal(300), "$/MWh", OUR_CHOICE,
               "The highest offered price to which the supply curve is fitted.", Decimal(10), Decimal(2000)),
    Definition("net_benefits_least_days", 30, "days", "3.3A.4",
               "The days of offers that a resource of a newly added zone needs in order to count.", 1, 92),
    # The deadlines of offers
    Definition("real_time_offer_close", 14 * 60 + 15, "minutes after midnight", "3.3A.5(a)",
               "When real-time offers close, by the Eastern clock on the day before", 0, 1439),
    Definition("day_ahead_offer_close", 11 * 60, "minutes after midnight", OUR_CHOICE,
               "When day-ahead offers close, by the Eastern clock on the day before", 0, 1439),
    Definition("offer_revision_lead", 180, "minutes", "3.3A.5(a)",
               "How long before an hour its real-time MW can last be changed", 0, 1440),
    # When the threshold is due
    Definition("threshold_posting_day", 15, "day of the month before", "3.3A.4",
               "The day by which PJM posts a month's Net Benefits threshold and its analysis.", 1, 28),
]
# fmt: on
