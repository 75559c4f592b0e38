"""Disclose to a CSP where its own accounts differ from the EDC's list, if a denial cites that list."""

from collections.abc import Sequence
from typing import Any

from core.workflow import Act
from registrations.edc_checks.account_lists.comparison import Comparison, compare, compare_changes
from registrations.models import DeniedValue, ListedAccount, Registration, RegistrationChange


def _discloses(act: Act[Any]) -> bool:
    return act.data["cite_list"] and ListedAccount.objects.filter(edc=act.by.organisation).exists()


def _sentences(comparison: Comparison) -> list[str]:
    sentences = []
    for location, pair in comparison.grounds:
        listed = f"has {pair.edc_value} as the {DeniedValue.Field(pair.field).label} of"
        sentences.append(f"The EDC's list {listed if pair.edc_value else 'lacks'} {location.account_number}.")
    return sentences


def citations_for(cases: Sequence[Any]) -> list[str]:
    """Say what citing the list would tell the CSPs of these registrations, or of these changes."""
    comparisons = compare(cases) if isinstance(cases[0], Registration) else compare_changes(cases)
    return [sentence for comparison in comparisons for sentence in _sentences(comparison)]


def remark_on_differences(act: Act[RegistrationChange]) -> None:
    """Write the differing values into each denied change's history, which no LSE can see."""
    if _discloses(act):
        for case, comparison in zip(act.cases, compare_changes(act.cases), strict=True):
            act.remark(case, " ".join(_sentences(comparison)))


def record_denied_values(act: Act[Registration]) -> None:
    """Store the differing values of each denied registration, for its CSP to correct."""
    DeniedValue.objects.filter(registration__in=act.cases).update(is_latest=False)
    if not _discloses(act):
        return
    rows = []
    for comparison in compare(act.cases):
        case = comparison.registration
        rows += [
            DeniedValue(
                registration=case,
                location=location,
                edc_id=case.edc_id,
                account_number=location.account_number,
                field=pair.field,
                registered=pair.registered,
                edc_value=pair.edc_value,
                denied_at=act.by.now,
            )
            for location, pair in comparison.grounds
        ]
        # LSEs read the history too, so it names the fields and not their values.
        if fields := dict.fromkeys(DeniedValue.Field(pair.field).label for _, pair in comparison.grounds):
            act.remark(case, f"It differs from the EDC's own list in: {', '.join(fields)}.")
    DeniedValue.objects.bulk_create(rows)
