"""Store the details of API tokens."""

from __future__ import annotations

from django.db import models
from knox.models import AuthToken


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
