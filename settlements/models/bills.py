"""Store closed months and their bills. A bill keeps its own copy of every word, so it never changes."""

import re
from datetime import date

from django.db import models
from django.db.models import Q

from core.models import AppendOnly, HasPage, Organisation, Public, User
from settlements.models.ledger import LedgerEntry, Posting


class ClosedMonth(AppendOnly, Public):
    SEEN_BY_EVERYONE = True

    first_day = models.DateField(unique=True)
    closed_at = models.DateTimeField()
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-first_day"]

    def __str__(self) -> str:
        return f"{self.first_day:%B %Y}"


class Bill(HasPage, AppendOnly, Public):
    """A bill is what PJM owes a member for a month. A negative total is owed to PJM."""

    OWN_ROLE_ONLY = True
    SEEN_BY_MEMBER = "member"

    month = models.ForeignKey(ClosedMonth, models.PROTECT, related_name="bills", db_index=False)
    member = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    member_name = models.CharField(max_length=200)
    adjustment_cents = models.BigIntegerField(help_text="The part of the total that is for earlier months.")
    total_cents = models.BigIntegerField()

    class Meta:
        ordering = ["-month__first_day", "member_name", "id"]
        constraints = [models.UniqueConstraint(fields=["month", "member"], name="one_bill_a_month")]

    def __str__(self) -> str:
        return f"Bill for {self.month}"

    @classmethod
    def with_reference(cls, word: str) -> Q:
        if not (parts := re.fullmatch(r"B-(20\d\d)(\d\d)(?:-(\w*))?", word.upper())):
            return Q()
        year, month, start = parts.groups("")
        return Q(month__first_day__year=year, month__first_day__month=month, id__istartswith=start)

    @property
    def reference(self) -> str:
        return f"B-{self.month.first_day:%Y%m}-{self.id.hex[:6].upper()}"

    @property
    def own_month_cents(self) -> int:
        return self.total_cents - self.adjustment_cents


class BillLine(AppendOnly, Public):
    """A line nets the entries for one item of one settlement or hour. `posting` is the last of them."""

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="lines", db_index=False)
    number = models.PositiveIntegerField()
    posting = models.ForeignKey(Posting, models.PROTECT, related_name="+")
    day = models.DateField("operating day")
    is_adjustment = models.BooleanField()
    subject = models.CharField(max_length=300)
    item = models.CharField(max_length=30)
    item_name = models.CharField(max_length=100)
    cause = models.TextField(blank=True)
    cents = models.BigIntegerField()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["bill", "number"], name="bill_line_number")]

    def __str__(self) -> str:
        return f"{self.item_name}, {self.subject}"


class BilledEntry(AppendOnly):
    """This marks a ledger entry as billed, which happens once. Entries that cancel out are on no line."""

    entry = models.OneToOneField(LedgerEntry, models.PROTECT, primary_key=True, related_name="billed")
    line = models.ForeignKey(BillLine, models.PROTECT, null=True, related_name="claims")

    class Meta:
        verbose_name_plural = "billed entries"


def unbilled_entries(stop_day: date = date.max) -> models.QuerySet[LedgerEntry]:
    """Return members' entries for operating days before `stop_day` that are on no bill yet."""
    rows = LedgerEntry.objects.filter(member__isnull=False, billed=None)
    return rows if stop_day == date.max else rows.filter(posting__day__lt=stop_day)
