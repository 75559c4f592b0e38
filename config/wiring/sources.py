"""Say who answers when a lower app needs facts that only higher apps hold."""

from compliance.capacity.deficiency.consequences import affected_deficiencies
from compliance.capacity.pais.consequences import money_with_pais
from compliance.capacity.pais.idle_tests import why_nothing_counts
from compliance.capacity.results.consequences import affected_results
from compliance.reviews.services import registrations_terminated, registrations_under_review
from core import consequences
from markets.events.event_days import hours_measured_by_a_baseline
from markets.events.sources import MONEY_WITH_PAIS, WHY_NOTHING_COUNTS
from registrations.baselines import restrictions
from settlements.calculation.selectors import dispatched_hours
from settlements.review.consequences import affected_settlements
from settlements.review.holds.services import TERMINATED_BY_REVIEW, UNDER_REVIEW


def connect() -> None:
    # A new baseline method must be able to measure every event that its registration has had.
    restrictions.EVENT_HOURS.extend([hours_measured_by_a_baseline, dispatched_hours])

    # A confirmation page shows the cases and dollars that an act would touch.
    consequences.SOURCES.extend([affected_results, affected_deficiencies, affected_settlements])

    # The capacity rules say what PAIs would cost, and whether a test would measure anything.
    MONEY_WITH_PAIS.append(money_with_pais)
    WHY_NOTHING_COUNTS.append(why_nothing_counts)

    # PJM's review of a registration puts its settlements on hold.
    UNDER_REVIEW.append(registrations_under_review)
    TERMINATED_BY_REVIEW.append(registrations_terminated)
