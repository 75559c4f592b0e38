"""Let PJM staff preview a rule change, apply it, and decide about a year that an upgrade held."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import BigIntegerField, Case, Exists, OuterRef, Q, QuerySet, Subquery, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from compliance.capacity.commitments.year_terms import YearTerms, capacity_rules
from compliance.models import Commitment, Preview, PreviewCase, YearRules
from compliance.previews import selectors, services
from compliance.previews.forms import ApplyForm, CaseFilter, PreviewForm
from compliance.previews.needs import needs_of_year
from compliance.previews.year_rules import YearRulesKind, describe_rules, held_years, keep_year, tariff_rules
from core.files.exports import spreadsheet_response
from core.models import Role
from core.refusals import Conflict, NotFound
from core.web.badges import badge
from core.web.lists import ListPage
from core.web.tables import NO_WRAP, Column, LinkColumn, MoneyColumn, Table, TimeColumn
from core.web.views import FormPage, Page
from tariff.delivery_years import year_label, year_period
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars, from_cents, from_millionths

Status = Preview.Status
TONES = {Status.READY: "primary", Status.APPLIED: "success", Status.FAILED: "danger"}
UNKNOWN = "Unknown"
GROUP_TITLES = {"csp": "CSP", "zone": "Zone", "kind": "Kind"}
MOST_NEEDS_SHOWN = 8


def _badge(preview: Preview) -> str:
    return badge(TONES.get(preview.status, "secondary"), preview.status.label)


class MaybeMoneyColumn(MoneyColumn):
    def __init__(self, verbose_name: str, **options: Any) -> None:
        super().__init__(verbose_name, empty_values=(), **options)

    def render(self, value: int | None) -> str:
        return UNKNOWN if value is None else format_dollars(value)

    def value(self, value: int | None) -> Any:
        return UNKNOWN if value is None else from_cents(value)


class PreviewTable(Table):
    first_day = LinkColumn("Period", attrs=NO_WRAP)
    change = Column(empty_values=(), orderable=False)
    difference = MaybeMoneyColumn("Known difference", orderable=False)
    unknown = Column("Unknown cases", orderable=False, attrs=MoneyColumn.attrs)
    status = Column(orderable=False)
    created_at = TimeColumn(verbose_name="Started", attrs=NO_WRAP)
    user = Column("By")

    def render_first_day(self, record: Preview) -> str:
        return str(record)

    def render_change(self, record: Preview) -> str:
        return selectors.summarize_change(record)

    def render_status(self, record: Preview) -> str:
        return _badge(record)

    def value_status(self, value: Status) -> str:
        return value.label


class Previews(ListPage):
    template_name = "compliance/previews/list.html"
    model = Preview
    roles = [Role.PJM]
    related = ["job", "user"]
    table_class = PreviewTable
    title = "Rule changes"
    intro = "See what another rule set or other parameter values would do to the money, before you apply it."
    buttons = [("Preview a change", "preview-add", (Role.PJM,))]
    empty = "No previews yet. A preview posts nothing, and no member sees it."

    def get_queryset(self) -> QuerySet[Preview]:
        cases = PreviewCase.objects.filter(preview=OuterRef("pk"), run=OuterRef("run")).values("preview")
        sums = {
            name: Subquery(cases.annotate(sum=selectors.SUMS[name]).values("sum"))
            for name in ("difference", "unknown")
        }
        # A finished run with no cases has no row to sum.
        empty = When(Q(run__gt=0) & ~Exists(cases), then=0)
        return (
            super()
            .get_queryset()
            .annotate(
                **{
                    name: Case(empty, default=total, output_field=BigIntegerField())
                    for name, total in sums.items()
                }
            )
        )

    def get_extra_context(self) -> dict[str, object]:
        cleared = Commitment.objects.order_by().values_list("delivery_year", flat=True).distinct()
        entered = YearRules.objects.values_list("valid_from__year", flat=True)
        years, held = sorted({*cleared, *entered}, reverse=True), held_years()
        return {
            "years": [
                (year, year_label(year), describe_rules(capacity_rules(year)), year in held) for year in years
            ]
        }


class PreviewFormPage(FormPage):
    form_class = PreviewForm
    roles = [Role.PJM]
    title = "Preview a rule change"
    intro = "Every settlement and result of the period is worked out both ways. Nothing is posted or sent."
    button = "Work it out"
    done = ""


class CaseTable(Table):
    is_dense = True

    title = LinkColumn("Case")
    kind = Column()
    csp = Column("CSP", order_by="csp__name")
    zone = Column(order_by="zone__code")
    before_cents = MaybeMoneyColumn("As it is")
    after_cents = MaybeMoneyColumn("With the change")
    difference_cents = MaybeMoneyColumn("Difference")
    needs = Column("Waits for", orderable=False, empty_values=())

    def render_needs(self, record: PreviewCase) -> str:
        links = format_html_join("; ", '<a href="{1}">{0}</a>', record.needs)
        if record.if_all_pais_cents is None:
            return links
        return format_html("{}. If all of it was PAIs: {}", links, format_dollars(record.if_all_pais_cents))


def _case_rows(cases: QuerySet[PreviewCase], site: str) -> Iterator[list[Any]]:
    yield [
        *("Case", "Kind", "CSP", "Zone", "Day", "As it is ($)", "With the change ($)", "Difference ($)"),
        *("Difference if all was PAIs ($)", "Waits for", "Link"),
    ]
    for case in cases.iterator(chunk_size=2000):
        amounts = case.before_cents, case.after_cents, case.difference_cents
        yield [
            *(case.title, case.get_kind_display(), case.csp.name, case.zone.code, case.day),
            *(UNKNOWN if cents is None else from_cents(cents) for cents in amounts),
            None if case.if_all_pais_cents is None else from_cents(case.if_all_pais_cents),
            "; ".join(name for name, _ in case.needs),
            site + case.url,
        ]


def _total_rows(preview: Preview, group: str) -> Iterator[list[Any]]:
    yield [
        GROUP_TITLES[group],
        "Cases",
        "Changed",
        "Unknown",
        "As it is ($)",
        "With the change ($)",
        "Known difference ($)",
    ]
    for row in selectors.totals_by(preview, group):
        amounts = (
            UNKNOWN if row[name] is None else from_cents(row[name])
            for name in ("before", "after", "difference")
        )
        yield [row["name"], row["count"], row["changed"], row["unknown"], *amounts]


class PreviewPage(ListPage):
    """This page shows a preview's totals and cases. `?by=` makes an export one of the totals."""

    template_name = "compliance/previews/preview.html"
    model = Preview
    object_title = "Preview: {object}"
    table_class = CaseTable
    filterset_class = CaseFilter
    empty = "The period has no settlement, capacity result or deficiency."

    def get_queryset(self) -> QuerySet[PreviewCase]:
        return selectors.cases_in_order(self.object)

    def export(self, extension: str) -> HttpResponse:
        group = self.request.GET.get("by", "")
        if group in GROUP_TITLES:
            return spreadsheet_response(_total_rows(self.object, group), f"preview-by-{group}", extension)
        site = self.request.build_absolute_uri("/").removesuffix("/")
        return spreadsheet_response(_case_rows(self.rows, site), "preview-cases", extension)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        act = request.POST.get("act")
        try:
            if act == "delete":
                services.delete_preview(self.by, self.object)
                messages.success(request, "The preview is deleted.")
                return redirect("preview-list")
            if act == "rerun":
                services.run_again(self.by, self.object)
            elif act == "apply":
                ApplyForm.submit(self.by, {"figures": request.POST.get("figures") or "unseen"}, self.object)
        except Conflict as refusal:
            messages.warning(request, str(refusal))
        return redirect(self.object)

    def get_extra_context(self) -> dict[str, object]:
        preview, today, totals = self.object, self.by.today, selectors.totals_of(self.object)
        return {
            "badge": _badge(preview),
            "tone": TONES.get(preview.status, "secondary"),
            "changes": list(selectors.changes_of(preview, today)),
            "reaches_beyond": selectors.reaches_beyond_period(preview, today),
            "obstacle": selectors.obstacle_to_applying(preview, today),
            "has_figures": preview.status not in (Status.RUNNING, Status.FAILED),
            "totals": totals,
            "less": -(totals["difference"] or 0),
            "groups": [
                (name, title, selectors.totals_by(preview, name)) for name, title in GROUP_TITLES.items()
            ],
            "needs": preview.needs[:MOST_NEEDS_SHOWN],
            "more_needs": len(preview.needs[MOST_NEEDS_SHOWN:]),
            "entries": selectors.applied_entries(preview),
            "copy_url": f"{reverse('preview-add')}?{urlencode(_form_values(preview), doseq=True)}",
        }


def _form_values(preview: Preview) -> dict[str, object]:
    def plain(millionths: int | None) -> str:
        return "" if millionths is None else f"{from_millionths(millionths).normalize():f}"

    return {
        "first_day": preview.first_day,
        "last_day": preview.last_day or "",
        "rule_set": preview.rule_set,
        "accreditation": plain(preview.accreditation_millionths),
        "parameters": [f"{name}={plain(value)}" for name, value in preview.parameters.items()],
    }


class YearPage(Page):
    """This page says which rule set settles a year, and offers the move to the tariff's own."""

    template_name = "compliance/previews/year.html"
    roles = [Role.PJM]

    @cached_property
    def year(self) -> int:
        if not 1990 <= self.kwargs["year"] <= 2098:
            raise NotFound
        return int(self.kwargs["year"])

    @cached_property
    def move(self) -> dict[str, Any]:
        first, stop = year_period(self.year)
        return {"first_day": first, "last_day": stop - ONE_DAY, "rule_set": tariff_rules(self.year).id}

    def get_title(self) -> str:
        return f"Capacity rules for {year_label(self.year)}"

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.POST.get("act") != "keep":
            return redirect(PreviewForm.submit(self.by, self.move))
        try:
            keep_year(self.by.acting_as(Role.PJM), self.year)
            messages.success(request, "The year keeps its rule set. You can still move it later.")
        except Conflict as refusal:
            messages.warning(request, str(refusal))
        return redirect(request.path)

    def get_extra_context(self) -> dict[str, object]:
        rules, own = capacity_rules(self.year), tariff_rules(self.year)
        entry = YearRules.objects.filter(valid_from=self.move["first_day"]).first()
        return {
            "rules": describe_rules(rules),
            "tariff_rules": describe_rules(own) if own.id != rules.id else "",
            "is_held": self.year in held_years(),
            "needs": needs_of_year(YearTerms(self.year, own)),
            "previews": Preview.visible_to(self.user).filter(**self.move).select_related("job")[:5],
            "timelines": YearRulesKind().timelines(self.by, entry) if entry else [],
            "shows_entries": True,
        }
