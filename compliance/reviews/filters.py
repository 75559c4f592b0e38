from django.forms import HiddenInput

from compliance.models import Review
from core.models import Organisation
from core.web.filters import SearchFilterSet, visible_filter
from registrations.models import Registration


class ReviewFilter(SearchFilterSet):
    searches = ["organisation__name", "registration__name"]
    organisation = visible_filter(Organisation, widget=HiddenInput)
    registration = visible_filter(Registration, widget=HiddenInput)

    class Meta:
        model = Review
        fields = ["status", "kind"]
