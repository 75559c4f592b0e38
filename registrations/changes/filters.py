"""Filter and search the list of changes to registrations."""

from django.forms import HiddenInput

from core.web.filters import SearchFilterSet, visible_filter
from registrations.models import Registration, RegistrationChange


class ChangeFilter(SearchFilterSet):
    searches = ["registration__name", "lines__location__account_number"]
    registration = visible_filter(Registration, widget=HiddenInput)

    class Meta:
        model = RegistrationChange
        fields = ["status", "kind", "registration"]
