from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from core.consequences import Consequences, consequences_of
from core.models import Role
from core.refusals import Invalid
from core.web.forms import DayField, ScaledField, ServiceForm, VisibleChoiceField, party_field
from core.web.hour_fields import clean_hour, hour_field
from metering.models import ReadingDay, Upload
from metering.readers.options import CHOICES
from metering.series.services import read_series
from metering.uploads.forms import FileForm, ImportNowForm, file_field, reason_for_change
from metering.uploads.warnings import warnings_on
from registrations.locations.readings.corrections import (
    LOAD,
    SERIES,
    Correction,
    ReadingCorrections,
    correct_reading,
    options_for,
)
from registrations.models import Location
from tariff.hours import ONE_DAY, Hour
from tariff.numbers import format_trimmed, from_scaled

MOST_KWH = 10**8

ReadOptionsForm = type(
    "ReadOptionsForm",
    (forms.Form,),
    {
        option: forms.ChoiceField(choices=list(choices.items()), required=False)
        for option, choices in CHOICES.items()
    },
)


def location_field(contents: str) -> VisibleChoiceField:
    needed = f"Needed only if the {contents} come with no account number."
    return VisibleChoiceField(
        Location, required=False, empty_label="Match by account number", help_text=needed
    )


class MeterUploadForm(FileForm):
    kind, roles = Upload.Kind.METER, [Role.CSP]

    file = file_field("As the utility sent it: CSV, Excel, Green Button XML, or a zip.")
    location = location_field("readings")
    edc = party_field(
        Role.EDC,
        required=False,
        empty_label="Any",
        help_text="Matches only its accounts, and recalls your earlier choices for it.",
    )

    def clean(self) -> None:
        location, edc = self.cleaned_data.get("location"), self.cleaned_data.get("edc")
        if location and edc and location.edc != edc:
            self.add_error("edc", f"{location.name} is served by {location.edc}.")


class DirectMeterUploadForm(MeterUploadForm, ImportNowForm, ReadOptionsForm):  # type: ignore[misc,valid-type]
    """This form lets an API client also state how its file is written, and skip the preview."""


class ReadingCorrectionForm(ServiceForm):
    roles = [Role.CSP]
    is_atomic = False

    location = VisibleChoiceField(Location)
    series = forms.ChoiceField(label="Reading of", choices=list(SERIES.items()), initial=LOAD)
    day = DayField(label="Operating day")
    hour = hour_field()
    kwh = ScaledField("kWh", label="Right value", min_value=-MOST_KWH, max_value=MOST_KWH)
    reason = reason_for_change()

    def prepare(self) -> None:
        if not self.is_bound and {"location", "day", "hour"} <= self.initial.keys():
            # A link has named the hour, so a trial of the form finds what is stored for it.
            trial = self.from_values({**self.initial, "kwh": 0, "reason": "A trial"}, by=self.by)
            trial.is_valid()
            self.fields["kwh"].help_text = trial.fields["kwh"].help_text

    def clean(self) -> None:
        clean_hour(self)
        if self.errors:
            return
        values = self.cleaned_data
        try:
            self.options = options_for(values["location"], values["series"], values["hour"], values["kwh"])
        except Invalid as refusal:
            self.show(refusal)
            return
        self.stored_wh = _stored_wh(int(self.options["meter"]), values["hour"])
        self.fields["kwh"].help_text = f"It is {_kwh(self.stored_wh)} now."
        if self.stored_wh == values["kwh"]:
            self.add_error("kwh", "That is the stored value already.")

    def find_warnings(self) -> Iterator[tuple[str, str]]:
        return (("kwh", text) for text in warnings_on(self.by, Correction.of(self.options))["warnings"])

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values:
            return None
        day, old = values["day"], _kwh(self.stored_wh)
        scope = ReadingCorrections().scope(ReadingDay, {int(self.options["meter"]): (day, day + ONE_DAY)})
        outcome = (
            f"{values['hour'].label} goes from {old} to {_kwh(values['kwh'])}. Whatever uses that hour is "
            "recalculated, and a settlement whose amount moves is reviewed again."
        )
        return consequences_of(self.by, scope, outcome)

    def save(self) -> Upload:
        values = self.cleaned_data
        return correct_reading(
            self.by, values["location"], values["series"], values["hour"], values["kwh"], values["reason"]
        )


def _stored_wh(meter: int, hour: Hour) -> int | None:
    stored = read_series(ReadingDay, [meter], hour.day, hour.day + ONE_DAY).loads
    return int(stored.wh[0, 0, hour.slot]) if stored.present[0, 0, hour.slot] else None


def _kwh(wh: int | None) -> str:
    return "missing" if wh is None else f"{format_trimmed(from_scaled(wh, 3))} kWh"
