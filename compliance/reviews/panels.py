"""Reviews on the pages of lower apps."""

from typing import Any

from compliance.models import Referral, Review
from core.actors import Actor
from core.models import Role
from registrations.models import Registration
from settlements.models import Settlement, Suspension


def open_review(by: Actor, subject: Registration | Settlement) -> dict[str, Any] | None:
    registration = subject.registration_id if isinstance(subject, Settlement) else subject.pk
    review = Review.visible_to(by.user).filter(registration=registration, closed_on=None).first()
    return {"review": review} if review else None


def reviews_of_registration(by: Actor, registration: Registration) -> dict[str, Any] | None:
    reviews = list(Review.visible_to(by.user).filter(registration=registration))
    may_open = (
        by.may_write_as(Role.PJM)
        and registration.is_economic
        and registration.status in Registration.APPROVED
        and all(review.closed_on for review in reviews)
    )
    return {"reviews": reviews, "may_open": may_open} if reviews or may_open else None


def referral_of_suspension(by: Actor, suspension: Suspension) -> dict[str, Any] | None:
    referrals = list(Referral.visible_to(by.user).filter(suspension=suspension))
    return {"referrals": referrals, "is_pjm": by.has_role(Role.PJM)} if referrals else None
