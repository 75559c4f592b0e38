"""What the spreadsheets of this part share."""

from registrations.spreadsheets import ALIASES, PortfolioImporter


class PeaksImporter(PortfolioImporter):
    aliases = ALIASES | {
        "location": ALIASES["account_number"],
        "registration": ["Registration name", "Registration ID", "Resource"],
        "day": ["Date", "Day", "Operating date"],
        "hours": ["Hour", "Hours", "Hour ending", "HE"],
    }
