"""Store dated terms: values that are changed from a day on, corrected for a period, or withdrawn."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar, Self

from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.utils.text import capfirst

from core.models.base import AppendOnly
from tariff.hours import ONE_DAY


class Term(AppendOnly):
    """A term is an entry about a value from `valid_from` up to, not including, `valid_to`.

    A *correction* replaces its whole period. A *change* gives way to every entry on file that starts later,
    so it holds until the next change, and around any stated period. Where two entries still contradict each
    other, the newer holds. A *withdrawal* is a copy of an entry that takes it back from a day on.

    Rows never change, so the rows up to any id give the timeline as it was then.
    """

    BEGINNING = date(1970, 1, 1)
    # The fields that say whose value it is. Entries that agree in them share a timeline.
    SUBJECT: ClassVar[tuple[str, ...]] = ()

    id = models.BigAutoField(primary_key=True)
    valid_from = models.DateField()
    valid_to = models.DateField(null=True, blank=True, help_text="The first day on which it no longer holds.")
    is_change = models.BooleanField(default=False, editable=False)
    withdraws_id: int | None
    withdraws = models.ForeignKey(
        "self", models.PROTECT, null=True, editable=False, related_name="withdrawals", db_index=False
    )
    recorded_at = models.DateTimeField(editable=False)
    recorded_by = models.ForeignKey("core.User", models.PROTECT, null=True, editable=False, related_name="+")

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_to__isnull=True) | Q(valid_to__gt=F("valid_from")),
                name="%(app_label)s_%(class)s_period",
                violation_error_message="The period must end after it starts.",
            ),
            models.UniqueConstraint(
                fields=["withdraws"],
                condition=Q(withdraws__isnull=False),
                name="%(app_label)s_%(class)s_withdrawn_once",
            ),
        ]

    def __str__(self) -> str:
        return f"{capfirst(self._meta.verbose_name)} from {self.valid_from}"

    @staticmethod
    def period(first: date, stop: date | None = None) -> dict[str, date | bool | None]:
        """Return the fields of a change from `first` or, given a `stop`, of a correction up to it."""
        return {"valid_from": first, "valid_to": stop, "is_change": stop is None}

    @property
    def last_day(self) -> date | None:
        return self.valid_to - ONE_DAY if self.valid_to else None

    def covers(self, day: date) -> bool:
        return self.valid_from <= day < (self.valid_to or date.max)

    def withdrawal(self, first: date | None = None) -> Self:
        """Return the unsaved and unsigned row that takes this entry back, wholly or from `first` on."""
        row = type(self)(**{field.attname: getattr(self, field.attname) for field in self._meta.fields})
        row.pk, row.withdraws_id = None, self.pk
        row.valid_from = max(self.valid_from, first or self.valid_from)
        return row

    def gives_way_to(self, older: Self) -> bool:
        """Tell whether an entry that was already on file holds over this one. `ahead` says it in SQL."""
        return self.is_change and older.valid_from > self.valid_from

    @classmethod
    def ahead(cls) -> Q:
        """Return the condition on an older entry for the outer query's change to give way to it."""
        return Q(valid_from__gt=OuterRef("valid_from"))

    @classmethod
    def standing(cls) -> models.QuerySet[Self]:
        """Return the entries of which no part was withdrawn."""
        withdrawn = cls.objects.filter(withdraws__isnull=False).values("withdraws")
        return cls.objects.filter(withdraws=None).exclude(pk__in=withdrawn)

    @classmethod
    def entries_among(cls, rows: models.QuerySet[Self]) -> models.QuerySet[Self]:
        """Leave out the withdrawals, and give each entry the day that it is `withdrawn_from`, if any."""
        return rows.filter(withdraws=None).annotate(withdrawn_from=F("withdrawals__valid_from"))

    @classmethod
    def ever_covering(cls, day: date) -> models.QuerySet[Self]:
        """Return every row about the day, whether or not it still holds."""
        return cls.objects.filter(Q(valid_to__isnull=True) | Q(valid_to__gt=day), valid_from__lte=day)

    @classmethod
    def covering(cls, day: date, known: Q | None = None) -> models.QuerySet[Self]:
        """Return entries for the day, oldest first, of which each subject's last is the one that holds.

        Rows that do not meet `known` count as never entered, which a later `filter` cannot achieve.
        """
        return cls._covering(day, known) if known else cls._covering_as_known_now(day).all()

    @classmethod
    @lru_cache(maxsize=512)
    def _covering_as_known_now(cls, day: date) -> models.QuerySet[Self]:
        """Build the query once, since that takes longer than running it. Only its copies are ever run."""
        return cls._covering(day, Q())

    @classmethod
    def _covering(cls, day: date, known: Q) -> models.QuerySet[Self]:
        rows = cls.ever_covering(day).filter(known)
        withdrawn = rows.filter(withdraws__isnull=False).values("withdraws")
        entries = rows.filter(withdraws=None).exclude(pk__in=withdrawn)
        same = {name: OuterRef(name) for name in cls.SUBJECT}
        ahead = entries.filter(cls.ahead(), id__lt=OuterRef("id"), **same)
        return entries.filter(Q(is_change=False) | ~Exists(ahead)).order_by("id")

    @classmethod
    def holding(cls, terms: Iterable[Self], day: date) -> Self | None:
        """Return the entry that holds on the day, given all of one subject's rows."""
        rows = sorted((term for term in terms if term.covers(day)), key=lambda term: term.id, reverse=True)
        withdrawn = {row.withdraws_id for row in rows}
        entries = [row for row in rows if row.withdraws_id is None and row.id not in withdrawn]
        for place, entry in enumerate(entries, 1):
            if not any(map(entry.gives_way_to, entries[place:])):
                return entry
        return None

    @classmethod
    def timeline(cls, terms: Iterable[Self]) -> list[tuple[date, date, Self]]:
        """Return one subject's rows as half-open periods that do not overlap. `date.max` means no end."""
        terms = list(terms)
        edges = sorted({edge for term in terms for edge in (term.valid_from, term.valid_to or date.max)})
        periods: list[tuple[date, date, Self]] = []
        for first, stop in pairwise(edges):
            term = cls.holding(terms, first)
            if term and periods and periods[-1][2] is term and periods[-1][1] == first:
                periods[-1] = (periods[-1][0], stop, term)
            elif term:
                periods.append((first, stop, term))
        return periods
