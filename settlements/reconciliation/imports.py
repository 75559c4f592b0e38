from typing import Any

from django.db.models import QuerySet

from core.actors import Actor
from core.files.imports import Row
from core.models import Role
from core.shadow.services import require_shadow
from core.web.forms import DayField, ScaledField, ServiceForm, VisibleChoiceField
from core.web.hour_fields import HourlyImporter, clean_hour, hour_field
from registrations.models import Registration
from settlements.models import ReportedHour
from settlements.reconciliation.selectors import standing
from settlements.reconciliation.services import record_pjm_figures
from tariff.hours import hour_at


def _signed_field(unit: str, **options: Any) -> ScaledField:
    return ScaledField(unit, min_value=-(10**7), required=False, **options)


class ReportedHourForm(ServiceForm):
    roles = [Role.CSP]
    stored_as = {"mwh": "mwh_millionths", "amount": "cents", "make_whole": "make_whole_cents"}

    registration = VisibleChoiceField(Registration)
    day = DayField(label="Operating day")
    hour = hour_field()
    mwh = _signed_field("MWh", label="Reduction", help_text="With losses.")
    amount = _signed_field(
        "$", help_text="Energy less deviation charges. Empty both figures to take a stored hour back."
    )
    make_whole = _signed_field("$", label="Make-whole", help_text="In any of the day's rows: it is summed.")

    def __init__(self, *args: Any, **options: Any) -> None:
        require_shadow(options["by"])
        super().__init__(*args, **options)

    def initial_from(self, instance: ReportedHour) -> dict[str, Any]:
        return super().initial_from(instance) | {"hour": hour_at(instance.start).label}

    def clean(self) -> None:
        values = self.cleaned_data
        empty = [name for name in ("mwh", "amount") if name in values and values[name] is None]
        for name in empty if len(empty) == 1 or not self.instance else ():
            self.add_error(name, "Give both the MWh and the dollars. Write 0 where PJM has none.")
        clean_hour(self)

    def save(self) -> ReportedHour:
        return record_pjm_figures(self.by, [self.cleaned_data])[0]


class PjmFiguresImport(HourlyImporter):
    name, title = "pjm-figures", "PJM's figures"
    intro = (
        "What PJM settled: one row for each registration, day and hour. Sending an hour again corrects it."
    )
    form_class = ReportedHourForm
    list_url = "shadow-list"
    key = ("registration", "day", "hour")
    needed_columns = (*key, "mwh", "amount")
    aliases = {
        "registration": ["Registration name", "Registration ID"],
        "day": ["Date", "Event date"],
        "hour": ["HE", "EPT hour ending"],
        "mwh": ["Relief", "Load reduction"],
        "amount": ["Dollars", "Credit", "Payment", "USD"],
    }

    @classmethod
    def is_offered(cls, by: Actor) -> bool:
        return bool(by.user and by.user.access.compares_with_pjm) and super().is_offered(by)

    def stored(self) -> QuerySet[ReportedHour]:
        rows = standing(ReportedHour.visible_to(self.by.user))
        return rows.select_related("registration").order_by("start", "id")

    def write(self, rows: list[Row]) -> None:
        record_pjm_figures(self.by, [row.cleaned for row in rows])
