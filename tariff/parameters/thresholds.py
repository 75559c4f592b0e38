"""Define when the Net Benefits threshold is due."""

from tariff.parameters import Definition

DEFINITIONS = [
    Definition(
        name="threshold_posting_day",
        default=15,
        unit="day of the month before",
        source="3.3A.4",
        meaning="The day by which PJM posts a month's Net Benefits threshold and its analysis.",
        least=1,
        most=28,
    ),
]
