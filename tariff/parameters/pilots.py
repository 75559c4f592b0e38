"""Define the numbers of pilots."""

from tariff.parameters import Definition

PILOT = "Emergency Load Response Program, Non-hourly metered Customer Pilot"

DEFINITIONS = [
    Definition("pilot_cap_mw", 500, "MW", PILOT, "The most that all pilots may total on any day", 0, 100_000),
]
