"""Define the limits that keep a public figure from identifying a customer or a CSP."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("report_least_customers", 3, "customers", OUR_CHOICE,
               "The fewest customers behind a public figure, or behind a change to one", 3, 100),
    Definition("report_largest_share", Decimal("0.7"), "share", OUR_CHOICE,
               "The most of a public figure that may be one customer's", Decimal("0.05"), Decimal("0.9")),
    Definition("report_two_largest_share", Decimal("0.9"), "share", OUR_CHOICE,
               "The most of a public figure that may be two customers'", Decimal("0.1"), Decimal("0.99")),
    Definition("report_least_csps", 3, "CSPs", OUR_CHOICE,
               "The fewest CSPs behind a public figure, or behind a change to one", 3, 100),
    Definition("report_largest_csp_share", Decimal("0.7"), "share", OUR_CHOICE,
               "The most that may be one CSP's, of what is left of a public figure without the reader's part",
               Decimal("0.5"), Decimal("0.9")),
    Definition("report_revised_months", 36, "months", OUR_CHOICE,
               "How many past months of the activity report are worked out again each day", 3, 240),
]
# fmt: on
