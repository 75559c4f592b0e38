from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst
from django_tables2.data import TableListData

from compliance.models import Referral, Review, ReviewDocument, ReviewedCase
from compliance.reviews.evidence import evidence_file
from compliance.reviews.flags import flagged_registrations
from compliance.reviews.forms import ParticipantReviewForm, RegistrationReviewForm, ReviewFilter
from compliance.reviews.rates import CountedCases, Measure, rated_csps, rates_of
from compliance.reviews.selectors import claims_of, settlements_of
from core.actors import Actor
from core.models import Organisation, Role
from core.web.lists import ROWS_ON_A_PAGE, ListPage
from core.web.paging import window
from core.web.tables import Column, DueColumn, LinkColumn, StatusColumn, Table, TextColumn, TimeColumn
from core.web.views import DetailPage, DownloadPage, FormPage, Page, or_not_found
from registrations.models import Registration
from settlements.models import Settlement, Suspension
from tariff.reviews import as_percent, first_rated_day

MOST_FLAGS = 200


def _limits(by: Actor) -> dict[str, Any]:
    parameters = by.parameters
    return {
        "limit": as_percent(parameters.fraction("review_rate_limit")),
        "since": first_rated_day(by.today, parameters),
        "flag_days": parameters.whole("review_flag_days"),
        "flag_hours": parameters.whole("review_flag_least_hours"),
        "settled_share": as_percent(parameters.fraction("review_flag_settled_share")),
        "deviated_share": as_percent(parameters.fraction("review_flag_deviated_share")),
        "measures": Measure.labels,
    }


class ReviewTable(Table):
    review = LinkColumn(accessor="pk", order_by=["organisation__name", "registration__name"])
    kind = Column()
    organisation = Column(order_by="organisation__name", only_for=[Role.PJM])
    created_at = TimeColumn(verbose_name="Opened")
    status = StatusColumn()
    due = DueColumn()

    def render_review(self, record: Review) -> str:
        return str(record)


class Reviews(ListPage):
    template_name = "compliance/reviews/list.html"
    model = Review
    related = ("organisation", "registration")
    table_class = ReviewTable
    filterset_class = ReviewFilter
    bulk_acts: dict[str, str] = {}  # Each is decided on its own evidence.
    title = "Reviews"
    intro = "PJM's reviews of participants and of registrations (3.3A.8)."
    buttons = [
        ("Review a participant", "review-open-participant", [Role.PJM]),
        ("Review a registration", "review-open-registration", [Role.PJM]),
    ]
    empty = "No reviews to show. An organisation sees only its own."

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if self.by.has_role(Role.CSP, Role.PJM):
            open_reviews = Review.visible_to(self.user).filter(registration=None, closed_on=None)
            of = {review.organisation_id: review for review in open_reviews}
            rows = [(row, of.get(row.csp.pk)) for row in rates_of(self.by, rated_csps(self.by))]
            flags = flagged_registrations(self.by)
            context |= _limits(self.by) | {
                "has_rates": True,
                "standings": rows,
                "flags": flags[:MOST_FLAGS],
                "more_flags": len(flags[MOST_FLAGS:]),
            }
        return super().get_context_data(has_referrals=Referral.visible_to(self.user).exists(), **context)


class CountedTable(Table):
    title = LinkColumn("Case")
    measure = Column("Counted under")
    at = TimeColumn(accessor="entry__at", verbose_name="When")
    who = Column("By", "entry__organisation__name")
    text = Column("What happened", "entry__text")
    comment = Column(accessor="entry__comment", orderable=False)


class CountedData(TableListData):
    def order_by(self, aliases: Any) -> None:
        """Read every case, which only sorting needs, and sort them."""
        self.data: Any = list(self.data)
        super().order_by(aliases)


class Rates(ListPage):
    template_name = "compliance/reviews/rates.html"
    model = Organisation
    table_class = CountedTable
    object_title = "Rates of {object}"
    empty = "No case counts towards these rates."

    def get_object(self, pk: Any) -> Organisation:
        return or_not_found(rated_csps(self.by).filter(pk=pk).first())

    @cached_property
    def cases(self) -> CountedCases:
        return CountedCases(self.by, self.object, Measure.values)

    def get_queryset(self) -> Any:
        asked = self.request.GET.get("measure")
        return CountedData(
            CountedCases(self.by, self.object, [asked]) if asked in Measure.values else self.cases
        )

    def get_extra_context(self) -> dict[str, object]:
        rates = [(Measure(measure), rate) for measure, rate in self.cases.standing().rates.items()]
        asked = self.request.GET.get("measure")
        return {"rates": rates, "asked": asked, **_limits(self.by)}


class ReviewPage(DetailPage):
    template_name = "compliance/reviews/review.html"
    model = Review

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        review = self.object
        if review.registration_id:
            cases = settlements_of(review).defer("current__trace", "approved__trace")
            claims = claims_of(cases)
            context["settlements"] = [(case, claims.get(case.pk)) for case in cases]
        else:
            context["cases"] = window(review.cases.select_related("entry__organisation"), 0, ROWS_ON_A_PAGE)
            context["more_cases"] = max(0, review.cases.count() - ROWS_ON_A_PAGE)
        return super().get_context_data(
            documents=review.documents.select_related("organisation"),
            referrals=review.referrals.all(),
            is_pjm=self.by.has_role(Role.PJM),
            **context,
        )


class ReviewedCases(ListPage):
    model = Review
    table_class = CountedTable
    object_title = "{object}: its cases"
    empty = "This review covers no disputed or denied case."

    def get_queryset(self) -> QuerySet[ReviewedCase]:
        return ReviewedCase.objects.filter(review=self.object).select_related("entry__organisation")


class OpenParticipantReview(FormPage):
    form_class = ParticipantReviewForm
    title = "Review a participant"
    intro = "It is told, and may give evidence. Its registrations and settlements go on as usual."
    button = "Open the review"
    done = "The review is open, and the organisation has been told."


class OpenRegistrationReview(FormPage):
    form_class = RegistrationReviewForm
    title = "Review a registration"
    intro = (
        "The CSP is told, and asked for evidence. Until you decide, the registration's settlements are "
        "denied, including those that are pending now."
    )
    button = "Open the review"
    done = "The review is open, and the CSP has been told."


class DocumentDownload(DownloadPage):
    model = ReviewDocument


class ReferralTable(Table):
    organisation = Column(order_by="organisation__name")
    body = TextColumn(capfirst, "Referred to")
    referred_at = TimeColumn(verbose_name="When")
    case = Column("From", orderable=False, linkify=True)
    evidence = Column("Evidence", "pk", orderable=False)

    def render_evidence(self, record: Referral) -> str:
        link = format_html('<a href="{}">Download</a>', reverse("referral-evidence", args=[record.pk]))
        return link if self.by.has_role(Role.PJM) else "With PJM"

    def value_evidence(self, record: Referral) -> str:
        return record.case.reference


class Referrals(ListPage):
    model = Referral
    related = ("organisation", "review__organisation", "review__registration", "suspension__csp")
    table_class = ReferralTable
    title = "Referrals"
    intro = "What PJM has referred to the Market Monitor or FERC, from a review or a suspension."
    empty = "There has been no referral. PJM makes one from the page of a review or a suspension."


class EvidenceDownload(Page):
    model = Referral
    roles = [Role.PJM]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return evidence_file(self.by, self.object)


def open_review(by: Actor, subject: Registration | Settlement) -> dict[str, object] | None:
    registration = subject.registration_id if isinstance(subject, Settlement) else subject.pk
    review = Review.visible_to(by.user).filter(registration=registration, closed_on=None).first()
    return {"review": review} if review else None


def reviews_of_registration(by: Actor, registration: Registration) -> dict[str, object] | None:
    reviews = list(Review.visible_to(by.user).filter(registration=registration))
    may_open = (
        by.may_write_as(Role.PJM)
        and registration.is_economic
        and registration.status in Registration.APPROVED
        and all(review.closed_on for review in reviews)
    )
    return {"reviews": reviews, "may_open": may_open} if reviews or may_open else None


def referral_of_suspension(by: Actor, suspension: Suspension) -> dict[str, object] | None:
    referrals = list(Referral.visible_to(by.user).filter(suspension=suspension))
    return {"referrals": referrals, "is_pjm": by.has_role(Role.PJM)} if referrals else None
