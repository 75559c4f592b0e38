"""Screen settlements for conduct that 3.3A.7 forbids. Each screen points to evidence, and decides nothing."""

from tariff.screens import gaps, generator, ordinary_days, other_site, raised_window, stale_baseline
from tariff.screens.claims import Claims, OtherSites, days_needed
from tariff.screens.evidence import Evidence, Screen

SCREENS: dict[str, Screen] = {
    module.SCREEN.name: module.SCREEN
    for module in (raised_window, stale_baseline, ordinary_days, other_site, generator, gaps)
}
