"""Store meters, the files that feed them, and their versioned readings."""

from typing import Any
from uuid import UUID

from django.db import models
from django.db.models import Exists, OuterRef, Q

from core.models import BaseUpload, Organisation, Role, User
from metering.series.packing import EMPTY_DAY


class Upload(BaseUpload):
    """An upload is a file of hourly values, and the batch of its rows. They count once it is published.

    Rows never change, so that old calculations repeat. Taking an upload back, or restoring it, writes newer
    rows. Their batch is an upload with no file, which `reverses` the first.
    """

    class Kind(models.TextChoices):
        GENERATOR = "generator", "Generator output"
        MANUAL = "manual", "Manual baseline"
        PROSPECT = "prospect", "Prospect's load"
        METER = "meter", "Meter data"
        MARKET = "market", "Market data"
        MEMBER_LOADS = "member_loads", "LSE loads and exports"
        COMPARISON = "comparison", "The EDC's meter data"
        TEMPERATURES = "temperatures", "Temperatures"
        PURCHASES = "purchases", "Buyers' net purchases"
        CORRECTION = "correction", "Corrected reading"
        TAKE_BACK = "take_back", "Taken back"
        RESTORE = "restore", "Restored"

    # A file of hourly values leaves out what it cannot use, so it never has rows with errors.
    STATUSES = [choice for choice in BaseUpload.Status.choices if choice[0] != BaseUpload.Status.INVALID]

    kind = models.CharField(max_length=20, choices=Kind.choices)
    version = models.PositiveIntegerField(default=0, help_text="Rises with every act, to catch a stale page.")
    recalled = models.JSONField(null=True, help_text="The remembered choices that its preview used.")
    taken_back_at = models.DateTimeField(null=True, help_text="Empty again once it is restored.")
    taken_back_by = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    reverses = models.ForeignKey("self", models.PROTECT, null=True, related_name="reversals")
    reason = models.TextField(blank=True, help_text="For a correction, a taking back or a restoring.")

    @property
    def is_private(self) -> bool:
        """Return whether to hide it from PJM, as for a prospect, which is in no program yet (our choice)."""
        return self.kind == self.Kind.PROSPECT

    @property
    def organisation_in_charge(self) -> UUID:
        """Return its owner, unless PJM took it back in deciding a dispute."""
        return self.taken_back_by_id or self.organisation_id

    @property
    def revision(self) -> int:
        return self.version

    def begin(self, act: str) -> None:
        super().begin(act)
        self.version += 1

    def choose(self, choices: dict[str, str]) -> None:
        self.options, self.recalled = choices, None

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        """Leave out reversals, which are shown with the upload that they reverse."""
        files, owned = Q(reverses=None), Q(organisation=user.organisation_id)
        return {user.role: files & owned, Role.PJM: files & (owned | ~Q(kind=cls.Kind.PROSPECT))}


class Coverage(models.Model):
    """Coverage records the hours of one series that an upload gave, whether or not it changed them.

    Their values are those of the series when it is read through the row `through`.
    """

    id = models.BigAutoField(primary_key=True)
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="coverage")
    table = models.CharField(max_length=40, help_text="The label of the model that holds the values.")
    series = models.BigIntegerField()
    first_day = models.DateField()
    stop_day = models.DateField()
    hours = models.BinaryField(help_text="By `metering.series.packing.pack_hours`.")
    through = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["series", "stop_day"])]


class RememberedChoice(models.Model):
    """This is an organization's last answer about one layout of the files of one sender, such as an EDC.

    A choice is in doubt if it has no layout, being from before layouts were kept, or if one of its `uploads`
    was taken back. It is then never applied, and only makes the reader ask.
    """

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    sender = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=Upload.Kind.choices)
    layout = models.CharField(max_length=64, blank=True, help_text="The fingerprint of the file's layout.")
    option = models.CharField(max_length=30)
    value = models.TextField()
    uploads = models.ManyToManyField(
        Upload, related_name="+", help_text="The import that last gave it, and those that recalled it since."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["organisation", "sender", "kind", "layout", "option"], name="one_choice"
            )
        ]

    def __str__(self) -> str:
        return f"{self.option}: {self.value}"


class DayValues(models.Model):
    """A row holds one day of one `series`, packed by `metering.series.packing`. A correction is a newer row.

    A subclass adds the foreign key `series`, to a table with integer ids.
    """

    id = models.BigAutoField(primary_key=True)
    day = models.DateField()
    packed = models.BinaryField()
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")

    class Meta:
        abstract = True
        indexes = [models.Index(fields=["series", "day"])]

    @classmethod
    def published(cls) -> models.QuerySet[Any]:
        """Return the rows that count. The others are of an import that is under way, or that failed."""
        return cls._default_manager.filter(upload__published_at__isnull=False)

    @classmethod
    def filled(cls, through: int | None = None) -> models.QuerySet[Any]:
        """Return the published rows, but none of a day that was emptied, to tell which days have values."""
        rows = cls.published() if through is None else cls.published().filter(id__lte=through)
        emptying = rows.filter(upload__reverses__isnull=False, packed=EMPTY_DAY)
        return rows.exclude(
            Exists(emptying.filter(series=OuterRef("series"), day=OuterRef("day"), id__gte=OuterRef("id")))
        )


class Meter(models.Model):
    """A meter is one organization's series of readings. Only that organization's uploads can change it."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Meter {self.pk}"


class ReadingDay(DayValues):
    """A reading day holds one meter's hourly Wh for one operating day."""

    series = models.ForeignKey(Meter, models.PROTECT, related_name="days", db_index=False)
