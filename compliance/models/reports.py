"""Store the activity report's figures: the public ones, and the exact ones that only PJM sees."""

from django.db import models

from core.models import Organisation, Visible
from registrations.models import Registration


class Activity(models.Model):
    """This holds one month's figures, with registrations as of its last day. Null is nothing, or withheld."""

    month = models.DateField(db_index=True, help_text="Its first day.")
    program = models.CharField(max_length=20, choices=Registration.Program.choices)
    zone = models.CharField(max_length=12, blank=True, help_text="Its code. Empty for pooled zones.")
    registrations = models.BigIntegerField(null=True)
    locations = models.BigIntegerField(null=True)
    watts = models.BigIntegerField(null=True)
    mwh_millionths = models.BigIntegerField(null=True)
    energy_cents = models.BigIntegerField(
        null=True, help_text="Without make-whole, which would reveal offers."
    )
    capacity_cents = models.BigIntegerField(null=True)
    charge_cents = models.BigIntegerField(
        null=True, help_text="For capacity shortfalls. A charge is negative."
    )
    as_of = models.DateTimeField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.get_program_display()} in {self.zone or 'other zones'}, {self.month:%B %Y}"


class PublicActivity(Activity):
    """These figures are safe to publish. The public pages read no other data of any participant."""

    class Meta:
        ordering = ["-month", "program", "zone"]
        verbose_name_plural = "public activity"
        constraints = [models.UniqueConstraint(fields=["month", "program", "zone"], name="one_public_figure")]


class ExactActivity(Visible, Activity):
    """These are one CSP's exact figures, which only PJM sees."""

    SEEN_BY_PJM_ALONE = True

    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    make_whole_cents = models.BigIntegerField(null=True)

    class Meta:
        ordering = ["month", "program", "zone", "csp__name"]
        verbose_name_plural = "exact activity"


class Edition(models.Model):
    """An edition records each site's part in figures that were published. It is never shown.

    All are kept, because a reader may have kept the figures, and could subtract them from any later ones.
    """

    subject = models.CharField(max_length=20)
    month = models.DateField(help_text="Its first day.")
    published_at = models.DateTimeField()
    thresholds = models.JSONField(help_text="The privacy parameters that it passed, in millionths.")
    blocks = models.JSONField(help_text="Those of `tariff.disclosure.tables`.")

    class Meta:
        ordering = ["id"]
