"""Define the numbers of a capacity result: which hours count, and its clocks."""

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("performance_least_minutes", 60, "minutes", OUR_CHOICE,
               "How much of an hour a dispatch must cover for it to count in capacity performance", 1, 60),
    Definition("performance_data_days", 60, "days", OUR_CHOICE,
               "How long a capacity result stays provisional, while meter data comes in", 1, 365),
    Definition("performance_dispute_days", 10, "business days", OUR_CHOICE,
               "The CSP's time to dispute a capacity result before it is billed", 1, 60),
]
# fmt: on
