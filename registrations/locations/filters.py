"""Filter and search the lists of customers and locations."""

from collections.abc import Mapping
from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.forms import HiddenInput
from drf_spectacular.utils import extend_schema_field

from core.db.search import search
from core.models import Organisation, Role, Zone
from core.web.filters import SearchFilterSet, visible_filter
from registrations.models import (
    Customer,
    EarlierDetails,
    Location,
    Site,
)

WHOLE_ACCOUNT = "The whole number, ignoring spaces and dashes. Two EDCs can use the same one: add `edc`."


class ArchiveFilter(SearchFilterSet):
    """This adds the `archived` choice. Without it, `without_archived` leaves archived rows out of a list."""

    archived = django_filters.ChoiceFilter(
        choices=[("true", "Archived"), ("any", "Any")],
        empty_label="In use",
        label="Show",
        method="by_archive",
    )

    def by_archive(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.exclude(archived_at=None) if value == "true" else rows


def without_archived(rows: QuerySet[Any], query: Mapping[str, Any]) -> QuerySet[Any]:
    return rows if query.get("archived") else rows.filter(archived_at=None)


class CustomerFilter(ArchiveFilter):
    searches = ["name", "contact"]


class LocationFilter(ArchiveFilter):
    searches = ["name", "account_number", "customer__name", "address"]
    edc = visible_filter(Organisation, Q(role=Role.EDC), label="EDC")
    zone = visible_filter(Zone, to_field_name="code")
    customer = visible_filter(Customer, widget=HiddenInput)
    account_number = extend_schema_field({"type": "string", "minLength": 1, "description": WHOLE_ACCOUNT})(
        django_filters.CharFilter(method="with_account", widget=HiddenInput)
    )

    class Meta:
        model = Location
        fields = ["edc", "zone", "customer"]

    def search(self, rows: QuerySet[Location], name: str, text: str) -> QuerySet[Location]:
        """Keep a former supplier from trying words until it finds a location's present name or address."""
        if self.user is None or self.user.role != Role.LSE:
            return super().search(rows, name, text)
        is_edited = Q(pk__in=EarlierDetails.objects.values("location")) & ~Q(lse=self.user.organisation_id)
        by_account = search(rows.filter(is_edited), ["account_number"], text, self.user)
        return by_account | super().search(rows.exclude(is_edited), name, text)

    def with_account(self, rows: QuerySet[Location], name: str, number: str) -> QuerySet[Location]:
        return rows.filter(site__account_key=Site.key_of(number))
