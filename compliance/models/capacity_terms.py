"""Store the terms on which a Delivery Year's capacity is settled. Each entry covers one whole year."""

from typing import NamedTuple, Self

from django.db import models

from compliance.models.base import OfDeliveryYear
from core.models import Term, Visible, Zone
from tariff.rulesets import RuleSet, rules_named


class AuctionFigures(NamedTuple):
    """These are a Net CONE per MW-year and an auction's price per MW-day, in millionths of a dollar."""

    net_cone: int
    auction_price: int


class YearTerm(OfDeliveryYear, Term, Visible):
    SEEN_BY_EVERYONE = True

    class Meta(Term.Meta):
        abstract = True

    @property
    def delivery_year(self) -> int:
        return self.valid_from.year

    @classmethod
    def in_force(cls) -> models.QuerySet[Self]:
        """Return the entry that holds for each subject and year."""
        same = {name: models.OuterRef(name) for name in ("valid_from", *cls.SUBJECT)}
        newer = cls.standing().filter(id__gt=models.OuterRef("id"), **same)
        return cls.standing().filter(~models.Exists(newer))


class Accreditation(YearTerm):
    """This is the share of a demand resource's nominated MW that counts as accredited MW (UCAP)."""

    millionths = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Accreditation for {self.year_label}"


class ZonePrices(YearTerm):
    """These are a zone's auction figures, which give the rate in a PAI and the stop-loss."""

    SUBJECT = ("zone",)

    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    net_cone_millionths = models.BigIntegerField(help_text="In $/MW-year.")
    auction_price_millionths = models.BigIntegerField(help_text="Of the Base Residual Auction, in $/MW-day.")

    class Meta(YearTerm.Meta):
        verbose_name_plural = "zone prices"

    def __str__(self) -> str:
        return f"Auction figures of {self.zone} for {self.year_label}"

    @property
    def figures(self) -> AuctionFigures:
        return AuctionFigures(self.net_cone_millionths, self.auction_price_millionths)


class YearRules(YearTerm):
    """This holds a year's capacity money to a rule set. A year with no entry has the set of its first day."""

    rule_set = models.CharField(max_length=20)

    class Meta(YearTerm.Meta):
        verbose_name_plural = "year rules"

    def __str__(self) -> str:
        return f"Capacity rules for {self.year_label}"

    @property
    def rules(self) -> RuleSet:
        return rules_named(self.rule_set)
