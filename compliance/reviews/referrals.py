"""Referrals to the Market Monitor or FERC, from a review (3.3A.8(b)) or a suspension (3.3A.7(c))."""

from typing import Any

from compliance.models import Referral, Review
from core.refusals import Invalid
from core.workflow import Act
from settlements.models import Suspension


def refer(act: Act[Review]) -> None:
    body = Referral.Body(act.data["body"])
    for case in act.cases:
        if case.referrals.filter(body=body).exists():
            raise Invalid(act.about(case, f"It has been referred to {body.label} already."), "body")
        Referral.objects.create(
            organisation=case.organisation,
            body=body,
            review=case,
            grounds=act.data["comment"],
            referred_at=act.by.now,
        )
        act.remark(case, f"It goes to {body.label}.")


def record_referred_suspensions(**signal: Any) -> None:
    """Also those that were referred before referrals had rows of their own."""
    Referral.objects.bulk_create(
        (
            Referral(
                organisation_id=case.csp_id,
                body=Referral.Body.FERC,
                suspension=case,
                grounds=case.grounds,
                referred_at=case.referred_at,
            )
            for case in Suspension.objects.filter(referral=None)
            if case.referred_at
        ),
        ignore_conflicts=True,
    )
