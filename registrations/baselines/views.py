from typing import Any

from django.db.models import QuerySet

from core.actors import Actor
from core.models import Job, Role
from core.web.lists import ListPage
from metering.models import ReadingDay, Upload
from metering.series.selectors import StoredSeries
from registrations.baselines.certification.calculation import latest_certifications
from registrations.baselines.certification.jobs import certify_prospects
from registrations.baselines.selectors import terms_on
from registrations.enrollment.selectors import methods_on
from registrations.enrollment.visibility.suppliers import known_day
from registrations.locations.readings.selectors import limit_to_visible_days
from registrations.models import (
    Approval,
    CblProposal,
    Certification,
    GeneratorAmount,
    Location,
    MeteredSample,
    OperationsChange,
    Registration,
    SuppliedSeries,
)
from tariff.baselines import METHODS, Needs

CSP_AND_PJM = [Role.CSP, Role.PJM]

MOST_ROWS = 20


def method_title(name: str) -> str:
    return METHODS[name].title


class CaseList(ListPage):
    template_name = "registrations/baselines/list.html"
    roles = CSP_AND_PJM
    has_crumb = False  # The lists are tabs beside each other.

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().select_related("csp", *self.model.workflow.related)


def stored_series_of(supplied: SuppliedSeries) -> StoredSeries:
    return StoredSeries(ReadingDay, supplied.meter_id, supplied.get_kind_display(), "kWh", 3)


def baseline_of_registration(by: Actor, registration: Registration) -> dict[str, object] | None:
    if by.role not in (Role.CSP, Role.PJM):
        return None
    terms = terms_on([registration.pk], max(by.today, registration.start))[registration.pk]
    result = latest_certifications([registration.pk]).get(registration.pk)
    proposals = list(registration.cbl_proposals.select_related("choice")[:MOST_ROWS])
    approvals = registration.approvals.exclude(status=Approval.Status.WITHDRAWN).select_related("location")
    is_negotiating = any(case.status in CblProposal.OPEN for case in proposals)
    is_variable = result is not None and result.verdict == Certification.Verdict.VARIABLE
    return {
        "method": METHODS[terms.method],
        "window": terms.window,
        "is_provisional": terms.choice is None and (is_negotiating or is_variable),
        "result": result,
        "recommended": METHODS.get(result.recommended) if result else None,
        "proposals": proposals,
        "approvals": approvals[:MOST_ROWS],
        "is_negotiating": is_negotiating,
        "may_act": by.may_write_as(Role.CSP, Role.PJM)
        and registration.status != Registration.Status.WITHDRAWN,
    }


def baseline_inputs_of_location(by: Actor, location: Location) -> dict[str, object] | None:
    supplied = list(location.supplied_series.all())
    changes = list(OperationsChange.visible_to(by.user).filter(location=location)[:MOST_ROWS])
    samples = list(MeteredSample.visible_to(by.user).filter(location=location).order_by("id"))
    sample = MeteredSample.holding(samples, by.today)
    amount = GeneratorAmount.holding(location.generator_amounts.all(), known_day(by, location))
    if amount and not location.approvals.filter(kind=Approval.Kind.GENERATOR, status=Approval.Status.GRANTED):
        amount = None
    if not (supplied or changes or samples or amount or by.may_write_as(Role.CSP)):
        return None
    methods = methods_on(list(location.registrations.values_list("pk", flat=True)), by.today).values()
    return {
        "supplied": [
            (series, limit_to_visible_days(by, location, stored_series_of(series)).span)
            for series in supplied
        ],
        "changes": changes,
        "sample": sample,
        "any_sample": next(iter(samples), None),
        "members": list(sample.members.all()) if sample else [],
        "amount": amount,
        "is_manual": any(METHODS[name].needs is Needs.MANUAL for name in methods),
    }


def results_of_prospect(by: Actor, upload: Upload) -> dict[str, object] | None:
    if upload.kind != Upload.Kind.PROSPECT or not upload.published_at or by.role != Role.CSP:
        return None
    results = Certification.visible_to(by.user).filter(upload=upload)
    tests = Job.visible_to(by.user).filter(kind=certify_prospects.__name__, url=upload.get_absolute_url())
    return {"results": results[:MOST_ROWS], "job": tests.first()}
