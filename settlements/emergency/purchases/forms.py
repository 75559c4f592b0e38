from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q

from core.models import Organisation, Role
from core.web.filters import DayRangeFilter
from core.web.forms import DayField, ScaledField, ServiceForm, VisibleChoiceField
from core.web.hour_fields import clean_hour, hour_field
from settlements.emergency.purchases.services import record_net_purchases, values_of
from settlements.models import NetPurchase
from tariff.hours import long_date

MOST_MW = 1_000_000


def _mw_field(**options: Any) -> ScaledField:
    return ScaledField("MW", max_value=MOST_MW, **options)


class NetPurchaseForm(ServiceForm):
    roles = [Role.PJM]

    buyer = VisibleChoiceField(Organisation, Q(role__in=[Role.LSE, Role.CSP, Role.EDC]))
    day = DayField(label="Operating day")
    hour = hour_field()
    day_ahead_mw = _mw_field(
        label="Day-ahead net purchases", min_value=-MOST_MW, help_text="Net sales are negative."
    )
    real_time_mw = _mw_field(label="Real-time net purchases", min_value=-MOST_MW)
    dispatch_reduction_mw = _mw_field(
        label="Dispatch reduction", required=False, help_text="In real time. Left empty, it is none."
    )

    def initial_from(self, instance: NetPurchase) -> dict[str, Any]:
        return values_of(instance) | {"hour": instance.hour.label}

    def clean_day(self) -> date:
        if (day := self.cleaned_data["day"]) > self.by.today:
            raise ValidationError(f"{long_date(day)} is still to come, so it has no real-time purchases yet.")
        return day

    def clean(self) -> None:
        clean_hour(self)

    def save(self) -> NetPurchase:
        return record_net_purchases(self.by, [self.cleaned_data])[0]


class NetPurchaseFilter(DayRangeFilter):
    searches = ["buyer__name"]
