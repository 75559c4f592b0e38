"""Store the ways into an organisation: invitations and API tokens."""

from __future__ import annotations

from datetime import datetime

from django.conf import settings
from django.core import signing
from django.db import models
from django.db.models import Q
from django.urls import reverse
from knox.models import AuthToken

from core.models.base import HasPage, Public
from core.models.people import Organisation, User


def _signer() -> signing.Signer:
    return signing.Signer(salt="invitation", sep=".")


class Invitation(HasPage, Public):
    """An invitation's link is its signed id, so a copy of the database alone lets nobody in."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    email = models.EmailField()
    is_read_only = models.BooleanField(default=False)
    is_administrator = models.BooleanField(default=False)
    invited_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    emailed_at = models.DateTimeField(null=True, help_text="None if the mail server did not take it.")
    closed_at = models.DateTimeField(null=True, help_text="When it was accepted, revoked or replaced.")
    accepted_by = models.OneToOneField(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return f"Invitation of {self.email}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(organisation=user.organisation_id)} if user.is_administrator else {}

    @classmethod
    def opened_by(cls, token: str, now: datetime) -> Invitation | None:
        try:
            pk = _signer().unsign(token)
        except signing.BadSignature:
            return None
        # PJM's administrators can also turn an administrator off, in the admin.
        vouched_for = cls.objects.filter(invited_by__is_active=True, invited_by__is_administrator=True)
        return vouched_for.filter(pk=pk, closed_at=None, expires_at__gt=now).first()

    def status(self, now: datetime) -> str:
        if self.closed_at:
            return "accepted" if self.accepted_by_id else "revoked"
        return "open" if now < self.expires_at else "expired"

    @property
    def link(self) -> str:
        return settings.BASE_URL + reverse("invitation-accept", args=[_signer().sign(self.pk.hex)])

    def link_for(self, user: User | None, now: datetime) -> str | None:
        """Give the link only to its sender, so that a removed administrator takes no live link along."""
        return self.link if user and user.pk == self.invited_by_id and self.status(now) == "open" else None


class Token(models.Model):
    """This says what an API token is for and may do. Knox's row holds its owner and its hash.

    Knox's own expiry stays empty: it deletes an expired token, whose user could then not be told why.
    """

    key = models.OneToOneField(AuthToken, models.CASCADE, primary_key=True, related_name="details")
    name = models.CharField(max_length=100, blank=True)
    read_only = models.BooleanField(default=False)
    expires = models.DateTimeField()
    made_with = models.ForeignKey(
        "self", models.CASCADE, null=True, related_name="+", help_text="The token that made this one."
    )
    last_used = models.DateTimeField(null=True)
    warned_at = models.DateTimeField(null=True, help_text="When its owner was last told of its expiry.")

    class Meta:
        ordering = ["-key__created", "key__token_key"]

    def __str__(self) -> str:
        return f"“{self.name}”" if self.name else f"{self.key.token_key}…"
