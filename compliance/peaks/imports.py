"""Name the column headings that the peak load spreadsheets share."""

from registrations.spreadsheets import ALIASES, PortfolioImporter


class PeaksImporter(PortfolioImporter):
    aliases = ALIASES | {
        "location": ALIASES["account_number"],
        "registration": ["Registration name", "Registration ID", "Resource"],
        "day": ["Date", "Day", "Operating date"],
        "hours": ["Hour", "Hours", "Hour ending", "HE"],
    }
