from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.forms import HiddenInput

from core.db.search import search
from core.models import Organisation
from core.web.filters import DayFilter, SearchFilterSet, visible_filter
from settlements.models import LedgerEntry, Settlement


class LedgerFilter(SearchFilterSet):
    searches = ["posting__settlement__registration__name", "posting__memo", "member__name"]
    first_day = DayFilter("posting__day", "gte", label="From")
    last_day = DayFilter("posting__day", "lte", label="To")
    settlement = visible_filter(Settlement, field_name="posting__settlement", widget=HiddenInput)

    class Meta:
        model = LedgerEntry
        fields: list[str] = []

    def search(self, rows: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        """Search members' names only if a word matches one, since postings alone are quicker to search."""
        members = Organisation.objects.filter(Exists(rows.filter(member=OuterRef("pk"))))
        names_one = any(members.filter(name__icontains=word).exists() for word in text.split())
        fields = [field for field in self.searches if names_one or field != "member__name"]
        return search(rows, fields, text, self.user)
