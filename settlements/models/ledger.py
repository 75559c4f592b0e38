"""Store the ledger, and each settlement's money split among its locations.

Postings are append-only, and their entries sum to zero. A credit to a member is positive.
"""

from django.db import models
from django.db.models import Q

from core.models import AppendOnly, Organisation, Public, Visible
from registrations.models import Customer, Location
from settlements.models.allocations import Allocation
from settlements.models.calculations import Calculation
from settlements.models.settlements import Settlement
from tariff.energy import LINE_NAMES

LOAD_CHARGE, EXPORT_CHARGE, RESERVE_CREDIT = "load_charge", "export_charge", "lse_reserve_credit"
CAPACITY_PAYMENT, NON_PERFORMANCE_CHARGE = "capacity_payment", "non_performance_charge"
TEST_FAILURE_CHARGE = "test_failure_charge"
DEFICIENCY_CHARGE, PERFORMANCE_BONUS = "deficiency_charge", "performance_bonus"
EMERGENCY_CHARGE = "emergency_charge"
ITEM_NAMES = LINE_NAMES | {
    CAPACITY_PAYMENT: "Capacity payment",
    NON_PERFORMANCE_CHARGE: "Non-performance charge",
    TEST_FAILURE_CHARGE: "Test failure charge",
    DEFICIENCY_CHARGE: "Deficiency charge",
    PERFORMANCE_BONUS: "Performance bonus",
    LOAD_CHARGE: "Cost share: load",
    EXPORT_CHARGE: "Cost share: exports",
    EMERGENCY_CHARGE: "Cost share: emergency",
    RESERVE_CREDIT: "Operating reserve credit",
}


def name_of_item(item: str) -> str:
    return ITEM_NAMES.get(item) or item.replace("_", " ").capitalize()


class Clearing(models.TextChoices):
    """These are PJM's own accounts, through which what it pays is recovered."""

    ENERGY = "energy", "PJM energy clearing"
    DAY_AHEAD_RESERVES = "day_ahead_reserves", "PJM day-ahead operating reserves"
    BALANCING_RESERVES = "balancing_reserves", "PJM balancing operating reserves"
    EMERGENCY = "emergency", "PJM emergency energy clearing"
    CAPACITY = "capacity", "PJM capacity clearing"


class Posting(AppendOnly):
    SEARCH_INDEXED = ("memo",)

    source = models.CharField(max_length=100, unique=True, help_text="Names the act, so that it posts once.")
    at = models.DateTimeField()
    day = models.DateField("operating day", db_index=True)
    memo = models.CharField(max_length=200)
    url = models.CharField(
        max_length=200, default="", db_default="", help_text="Where a higher app explains it."
    )
    settlement = models.ForeignKey(Settlement, models.PROTECT, null=True, related_name="postings")
    calculation = models.ForeignKey(Calculation, models.PROTECT, null=True, related_name="+")
    allocation = models.ForeignKey(Allocation, models.PROTECT, null=True, related_name="postings")

    def __str__(self) -> str:
        return self.memo

    @property
    def subject(self) -> str:
        return f"Costs of {self.allocation.hour}" if self.allocation else str(self.settlement or self.memo)


class LedgerEntry(AppendOnly, Public):
    OWN_ROLE_ONLY = True
    SEEN_BY_MEMBER = "member"

    posting = models.ForeignKey(Posting, models.PROTECT, related_name="entries")
    member = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    clearing = models.CharField(max_length=30, choices=Clearing.choices, blank=True)
    item = models.CharField(max_length=30)
    cents = models.BigIntegerField()

    class Meta:
        ordering = ["-posting_id", "item", "clearing", "id"]
        verbose_name_plural = "ledger entries"
        # With the cents, a member's balance is read from the index alone.
        indexes = [models.Index(fields=["member", "-posting", "cents"], name="entries_in_order")]
        constraints = [
            models.CheckConstraint(
                condition=Q(member=None) & ~Q(clearing="") | Q(member__isnull=False, clearing=""),
                name="one_account_per_entry",
            )
        ]

    def __str__(self) -> str:
        return f"{self.item_name}, {self.account}"

    @property
    def account(self) -> str:
        return str(self.member) if self.member_id else self.get_clearing_display()

    @property
    def item_name(self) -> str:
        return name_of_item(self.item)


class ReserveCredit(AppendOnly):
    """This is a location's part of a reserve credit (3.3A.6(c)). Where it has no LSE, PJM keeps it."""

    calculation = models.ForeignKey(Calculation, models.PROTECT, related_name="reserve_credits")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    lse = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+", verbose_name="LSE")
    cents = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Reserve credit for {self.location}"


class LocationEarning(Visible):
    """This is a location's part of a settlement. Posting rewrites it, and closing a month bills it."""

    SEEN_BY_CSP = "csp"

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="+", db_index=False)
    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="+", db_index=False, help_text="Of the operating day."
    )
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    month = models.DateField(db_index=True, help_text="The first day of the operating day's month.")
    is_standing = models.BooleanField(help_text="False where only its billed cents are left.")
    reduction_millionths = models.BigIntegerField()
    energy_cents = models.BigIntegerField()
    make_whole_cents = models.BigIntegerField()
    charge_cents = models.BigIntegerField()
    billed_cents = models.BigIntegerField()

    class Meta:
        indexes = [
            models.Index(fields=["csp", "month"], name="earnings_of_a_csp"),
            models.Index(fields=["location", "month", "csp"], name="earnings_of_a_location"),
            models.Index(fields=["customer", "month", "csp"], name="earnings_of_a_customer"),
        ]
        constraints = [models.UniqueConstraint(fields=["settlement", "location"], name="earned_once")]

    def __str__(self) -> str:
        return f"Earning of {self.location}"


EARNED_CENTS = models.F("energy_cents") + models.F("make_whole_cents") + models.F("charge_cents")
