"""Store a spreadsheet of records, and what became of it."""

from __future__ import annotations

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models.people import User
from core.models.uploads import BaseUpload


class RecordFile(BaseUpload):
    """This is an uploaded file of records. Its `options` are what its kind asks once for the whole file."""

    answers = models.JSONField(default=dict, help_text="How its dates and numbers are written.")

    def get_absolute_url(self) -> str:
        return reverse("import-detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        """Hide it even from PJM: an EDC's file may hold accounts that nobody has registered."""
        return {user.role: Q(organisation=user.organisation_id)}

    @property
    def status_code(self) -> str:
        """Return its status as the API and exports spell it."""
        return "checking" if self.status == self.Status.READING else self.status.value

    def allows(self, act: str) -> bool:
        """Rule out taking records back, and reading a file again that no answer can make readable."""
        is_hopeless = act == "preview" and self.status == self.Status.UNREADABLE
        return act != "take_back" and not is_hopeless and super().allows(act)

    def choose(self, choices: dict[str, str]) -> None:
        self.answers |= choices
