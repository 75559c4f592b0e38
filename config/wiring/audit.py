"""List the checks that `negawatt audit` runs, in order."""

from compliance.capacity.audit import (
    audit_capacity_earnings,
    audit_open_results,
    audit_payments,
    audit_results,
    audit_years,
)
from compliance.capacity.deficiency.audit import audit_deficiencies
from settlements import audit
from settlements.audit import ledger
from settlements.audit.allocations import audit_allocations
from settlements.audit.calculations import audit_calculations
from settlements.audit.freshness import audit_comparisons, audit_freshness, audit_rosters
from settlements.audit.open_cases import audit_open_cases, audit_owed
from settlements.audit.outcomes import audit_overlaps, audit_portfolios, audit_refused_revisions

CHECKS = [
    audit_calculations,
    ledger.audit_postings,
    ledger.audit_standing,
    audit_freshness,
    audit_refused_revisions,
    audit_portfolios,
    audit_overlaps,
    ledger.audit_refunds,
    audit_open_cases,
    audit_rosters,
    audit_allocations,
    ledger.audit_bills,
    ledger.audit_earnings,
    audit_comparisons,
    audit_owed,
    audit_results,
    audit_years,
    audit_open_results,
    audit_payments,
    audit_deficiencies,
    audit_capacity_earnings,
]


def connect() -> None:
    audit.CHECKS.extend(CHECKS)
