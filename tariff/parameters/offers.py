"""Define the deadlines of offers."""

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("real_time_offer_close", 14 * 60 + 15, "minutes after midnight", "3.3A.5(a)",
               "When real-time offers close, by the Eastern clock on the day before", 0, 1439),
    Definition("day_ahead_offer_close", 11 * 60, "minutes after midnight", OUR_CHOICE,
               "When day-ahead offers close, by the Eastern clock on the day before", 0, 1439),
    Definition("offer_revision_lead", 180, "minutes", "3.3A.5(a)",
               "How long before an hour its real-time MW can last be changed", 0, 1440),
]
# fmt: on
