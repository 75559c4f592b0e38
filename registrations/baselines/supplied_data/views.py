from django.db.models import QuerySet

from core.actors import Actor
from core.consequences import Scope
from core.invalidation.changes import record_changes
from core.models import InputChange, Role
from core.terms.kinds import TermKind
from core.terms.services import describe_days
from core.web.views import FormPage
from core.workflow.history import history_entry
from metering.series.selectors import StoredSeries
from metering.series.views import SeriesPage
from metering.uploads.views import FileFormPage
from registrations.baselines.supplied_data.forms import GeneratorUploadForm, ManualUploadForm, SampleForm
from registrations.baselines.views import stored_series_of
from registrations.locations.readings.selectors import correction_url, limit_to_visible_days
from registrations.models import MeteredSample, SuppliedSeries


class GeneratorUploadPage(FileFormPage):
    form_class = GeneratorUploadForm
    title = "Upload generator output"
    intro = "Hourly kWh that the on-site generator made, as positive values. It is kept apart from the load."


class ManualUploadPage(FileFormPage):
    form_class = ManualUploadForm
    title = "Upload a manual baseline"
    intro = "Hourly kWh that the site would have drawn, worked out by the method that PJM approved."


class SuppliedSeriesPage(SeriesPage):
    model = SuppliedSeries

    @property
    def crumb(self) -> tuple[str, str]:
        return "Location", self.object.location.get_absolute_url()

    def get_series(self) -> list[StoredSeries]:
        return [limit_to_visible_days(self.by, self.object.location, stored_series_of(self.object))]

    def get_extra_context(self) -> dict[str, object]:
        url = correction_url(self.by, self.object.location, self.object.kind)
        return {"correction_url": url}


class SampleFormPage(FormPage):
    form_class = SampleForm
    parent = "location-list"
    title = "Name a metered sample"
    intro = (
        "For residential direct load control without hourly meters. The members' mean reduction is "
        "multiplied by the number of accounts, and settlements that this changes are recalculated."
    )
    done = "The sample is saved."


class SampleKind(TermKind):
    slug, model, label, roles = "sample", MeteredSample, "Sample", [Role.CSP]
    parent = ("Locations", "location-list")

    def rows_beside(self, entry: MeteredSample) -> QuerySet[MeteredSample]:
        return super().rows_beside(entry).prefetch_related("members")

    def describe(self, entry: MeteredSample) -> str:
        return f"{len(entry.members.all()):,} metered members for {entry.accounts:,} accounts"

    def scope(self, entry: MeteredSample) -> Scope:
        return Scope(entry.valid_from, locations=[entry.location_id])

    def report(self, by: Actor, withdrawal: MeteredSample) -> None:
        text = f"The sample {describe_days(withdrawal.valid_from, None)} was withdrawn."
        history_entry(by, withdrawal.location, "sample", text).save()
        period = {withdrawal.location_id: (withdrawal.valid_from, None)}
        record_changes(by, InputChange.Kind.LOCATION, period, "The sample changed")
