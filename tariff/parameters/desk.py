"""Define the numbers of invitations, API tokens, reminders, digests and warnings of slips."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("invitation_days", 7, "days", OUR_CHOICE, "How long an invitation's link works", 1, 90),
    Definition("token_days", 365, "days", OUR_CHOICE,
               "How long an API token works, unless its owner chooses otherwise", 1, 3650),
    Definition("first_token_warning_days", 30, "days", OUR_CHOICE,
               "How long before an API token expires its owner is first warned", 1, 365),
    Definition("last_token_warning_days", 7, "days", OUR_CHOICE,
               "How long before an API token expires its owner is last warned", 1, 365),
    Definition("first_reminder_days", 3, "business days", OUR_CHOICE,
               "How long before a deadline its first reminder goes out", 1, 30),
    Definition("last_reminder_days", 1, "business days", OUR_CHOICE,
               "How long before a deadline its last reminder goes out", 1, 30),
    Definition("digest_minutes", 30, "minutes", OUR_CHOICE,
               "The least time between two digests to one user", 1, 1440),
    # Beyond these limits a figure is taken to be in the wrong unit.
    Definition("slip_multiple", Decimal(5), "times the approved reduction", OUR_CHOICE,
               "A larger reduction, dispatch or availability is probably in the wrong unit.",
               Decimal(1), Decimal(1000)),
    Definition("slip_least_load", Decimal("0.01"), "share of the PLC", OUR_CHOICE,
               "An event day's mean load outside the event that is lower is probably in the wrong unit.",
               Decimal(0), Decimal("0.5")),
    Definition("slip_lowest_price", Decimal(-1000), "$/MWh", OUR_CHOICE,
               "A lower price is probably a slip.", Decimal(-100_000), Decimal(0)),
    Definition("slip_highest_price", Decimal(10_000), "$/MWh", OUR_CHOICE,
               "A higher price is probably a slip.", Decimal(100), Decimal(100_000)),
]
# fmt: on
