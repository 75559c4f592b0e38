from typing import Any

from django.db.models import QuerySet

from core.api.actions import record_action
from core.api.resources import Resource
from core.api.schema import describe_forms
from core.api.serializers import Computed, HourSerializer, OutputSerializer, Scaled
from markets.models import Dispatch
from markets.models.offers import Schedule
from markets.offers.dispatches.forms import DispatchForm, RestoreDispatchForm, VoidDispatchForm
from markets.offers.dispatches.views import DispatchFilter


class DispatchHourSerializer(HourSerializer):
    mw = Scaled(6, allow_null=True, help_text="Null for an LSE that does not supply all of its locations.")


def hours_of_schedule(schedule: Schedule, is_withheld: bool = False) -> list[dict[str, Any]]:
    return [{"hour": hour, "mw": None if is_withheld else mwh} for hour, mwh in schedule.mwh_by_hour.items()]


class DispatchSerializer(OutputSerializer):
    hours = Computed(
        DispatchHourSerializer(many=True),
        lambda dispatch: hours_of_schedule(dispatch, dispatch.is_withheld),
        help_text="In a portfolio, this registration's share.",
    )
    offer_price = Scaled(6, source="offer_price_millionths")
    shutdown_cost = Scaled(2, source="shutdown_cents")

    class Meta:
        model = Dispatch
        offer_fields = ["portfolio", "offer", "offer_price", "shutdown_cost"]
        fields = ["id", "registration", "day", "market", "hours", *offer_fields, "replaces", "voided_at"]


class DispatchResource(Resource):
    """These are the real-time dispatches and day-ahead clearings.

    PATCH corrects a dispatch: the answer is the new one, which replaces it. A portfolio is recorded,
    corrected and voided as a whole, and has a dispatch for each registration.
    """

    serializer_class = DispatchSerializer
    filterset_class = DispatchFilter
    create_form = edit_form = DispatchForm

    def get_queryset(self) -> QuerySet[Dispatch]:
        return Dispatch.as_seen_by(self.by.user, super().get_queryset())

    @record_action(describe_forms("DispatchVoid", VoidDispatchForm))
    def void(self) -> Any:
        """Void a dispatch. If its day has no other, the settlement ends and what was posted is reversed."""
        return self.save(VoidDispatchForm, self.get_object())

    @record_action(describe_forms("DispatchRestore", RestoreDispatchForm))
    def restore(self) -> Any:
        """Undo a voiding, however old. The answer is a copy that stands, and its settlement resumes."""
        return self.save(RestoreDispatchForm, self.get_object())
