"""Define the numbers of emergency events and tests."""

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("event_least_minutes", 120, "minutes", "Emergency Load Response Program, Market Settlements",
               "The shortest request to reduce load", 1, 720),
    Definition("event_most_hours", 48, "hours", OUR_CHOICE,
               "The longest event, which catches a mistyped day", 12, 336),
    Definition("event_most_days_ahead", 14, "days", OUR_CHOICE,
               "How long before its start an event or a test can be declared", 1, 90),
]
# fmt: on
