"""Store zones, pricing nodes, holidays, dated parameters and the installation's own settings."""

from __future__ import annotations

from django.db import models
from django.db.models import Q

from core.models.base import Public
from core.models.people import Organisation
from core.models.terms import Term
from core.shadow.policy import LIVE, SHADOW, Policy


class Zone(Public):
    SEEN_BY_EVERYONE = True

    code = models.CharField(max_length=12, unique=True, help_text="As in Data Miner's price files.")
    load_code = models.CharField(max_length=12, blank=True, help_text="As in Data Miner's load files.")
    name = models.CharField(max_length=100)
    node = models.ForeignKey(
        "core.PricingNode",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="zonal pricing node",
    )

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code


class PricingNode(Public):
    SEEN_BY_EVERYONE = True

    pnode_id = models.PositiveBigIntegerField("pnode ID", unique=True)
    name = models.CharField(max_length=100, blank=True)
    kind = models.CharField("type", max_length=30, blank=True)
    zone = models.ForeignKey(Zone, models.PROTECT, null=True, blank=True, related_name="nodes")

    class Meta:
        ordering = ["name", "pnode_id"]

    def __str__(self) -> str:
        return f"{self.name} ({self.pnode_id})" if self.name else f"pnode {self.pnode_id}"


class Holiday(models.Model):
    """A holiday is a weekday that is no business day. Baselines use the fixed NERC holidays instead."""

    day = models.DateField(unique=True)
    name = models.CharField(max_length=100)

    class Meta:
        ordering = ["day"]
        verbose_name = "business holiday"

    def __str__(self) -> str:
        return f"{self.name}, {self.day}"


class ParameterValue(Term):
    SUBJECT = ("name",)

    name = models.CharField(max_length=80, db_index=True)
    millionths = models.BigIntegerField()
    source = models.CharField(max_length=200, help_text="The tariff section, or “our choice”.")

    class Meta(Term.Meta):
        verbose_name = "dated parameter"

    def __str__(self) -> str:
        return f"{self.name} from {self.valid_from}"


class Installation(models.Model):
    """This one row holds the settings that apply to everyone."""

    is_demo = models.BooleanField(default=False, editable=False)
    qualifies_automatically = models.BooleanField(
        default=False,
        help_text="Send a registration that passes every automatic check to its EDC at once.",
    )
    shadow_of = models.OneToOneField(
        Organisation,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="shadow",
        verbose_name="shadow settlement for",
        limit_choices_to={"role": "csp"},
        help_text="The lone CSP whose staff record everyone's acts, to check what PJM pays. It is for good.",
    )
    deadlines_ran_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = verbose_name_plural = "installation settings"
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_installation")]

    def __str__(self) -> str:
        return "Installation settings"

    @property
    def policy(self) -> Policy:
        return SHADOW if self.shadow_of_id else LIVE

    @classmethod
    def current(cls) -> Installation:
        return cls.objects.get(pk=1)
