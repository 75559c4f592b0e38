"""Store what PJM says that it settled, for a shadow installation to compare with."""

from django.db import models

from core.models import AppendOnly, User, Visible
from registrations.models import Registration


class ReportedHour(AppendOnly, Visible):
    """This is PJM's figure for a registration's hour. The newest row holds. An empty one takes it back."""

    SEEN_BY_PJM_ALONE = True

    id = models.BigAutoField(primary_key=True)
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="+", db_index=False)
    day = models.DateField()
    start = models.DateTimeField()
    mwh_millionths = models.BigIntegerField(null=True)
    cents = models.BigIntegerField(null=True, help_text="Energy less deviation charges.")
    make_whole_cents = models.BigIntegerField(null=True)
    recorded_at = models.DateTimeField()
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["registration", "day"])]
