"""Define the numbers of the monthly bill."""

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("month_closing_days", 5, "business days", OUR_CHOICE,
               "PJM's time to close a month into bills once it has ended", 1, 60),
]
# fmt: on
