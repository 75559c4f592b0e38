"""Show the page on which a user confirms an act, on one case or on many."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, path, reverse
from django.utils.http import url_has_allowed_host_and_scheme

from core.actors import Actor
from core.db.bulk import among
from core.models import BulkAct, Case
from core.refusals import Conflict, Invalid, NotFound
from core.web.forms import ActForm
from core.web.views import Page
from core.workflow import Transition, Workflow, engine
from core.workflow.bulk.services import candidates, choose, queue_act

CASES_NAMED = 12


def parse_selection(values: Iterable[str]) -> dict[UUID, int]:
    """Parse values of the form "id:version", which name each case as the user saw it."""
    try:
        return {UUID(pk): int(version) for pk, _, version in (value.partition(":") for value in values)}
    except ValueError:
        raise Invalid("That selection cannot be read. Go back, reload the page, and try again.") from None


def confirmation_page(
    request: HttpRequest,
    workflow: Workflow[Any],
    act: str,
    selected: QuerySet[Any],
    versions: Mapping[UUID, int],
    back: str,
) -> HttpResponse | None:
    """Ask to confirm the act for those selected cases that are ready, or return None if none is."""
    by = Actor.of(request)
    cases = candidates(workflow, act, by, selected).select_related(*workflow.related)
    ready = {case: row for case in cases for row in workflow.actions(case, by, only=act)}
    if not ready:
        return None
    decided = [case for case, row in ready.items() if row.reverses]
    if len(decided) < len(ready):
        ready = {case: row for case, row in ready.items() if not row.reverses}
    else:
        decided = []
    for case in ready:
        case.version = versions.get(case.pk, case.version)
    row, left_out, selection = next(iter(ready.values())), max(0, selected.count() - len(ready)), None
    if len(ready) > engine.MOST_AT_ONCE:
        selection = choose(by, workflow, act, {case.pk: case.version for case in ready}, left_out)
    form = row.form(by=by.acting_as(*row.roles), cases=list(ready))
    return _render(
        request, row, list(ready), form, back, left_out - len(decided), selection=selection, decided=decided
    )


def _render(
    request: HttpRequest,
    row: Transition[Any],
    cases: Sequence[Case],
    form: ActForm,
    back: str,
    left_out: int = 0,
    status: int = 200,
    selection: BulkAct | None = None,
    decided: Sequence[Case] = (),
) -> HttpResponse:
    first = cases[0]
    what = (
        first._meta.verbose_name if len(cases) == 1 else f"{len(cases):,} {first._meta.verbose_name_plural}"
    )
    context = {
        "title": row.label if f"the {what}" in row.label else f"{row.label}: {what}",
        "row": row,
        "cases": cases,
        "selection": selection,
        "named": cases[:CASES_NAMED],
        "unnamed": max(0, len(cases) - CASES_NAMED),
        "left_out": left_out,
        "decided": decided[:CASES_NAMED],
        "decided_count": len(decided),
        "form": form,
        "back": back,
        "action": reverse(f"{first.workflow.name}-bulk-act", args=[row.act]),
    }
    return render(request, "core/act.html", context, status=status)


class ActPage(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.object is None:
            return redirect(f"{self.model.workflow.name}-list")
        [(row, cases)] = self.model.workflow.check(kwargs["act"], [self.object.pk], self.by)
        if (seen := request.GET.get("version")) and seen != str(self.object.version):
            messages.warning(request, "This has changed since you opened it. Look again, then decide.")
            return redirect(self.object)
        form = row.form(by=self.by.acting_as(*row.roles), cases=cases)
        return _render(request, row, cases, form, self.object.get_absolute_url())

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        workflow, act = self.model.workflow, kwargs["act"]
        versions = parse_selection(request.POST.getlist("case"))
        ids = [self.object.pk] if self.object else list(versions)
        back = request.POST.get("back", "")
        # `redirect` would take a bare word for the name of a view.
        if not (back.startswith("/") and url_has_allowed_host_and_scheme(back, None)):
            back = self.object.get_absolute_url() if self.object else reverse(f"{workflow.name}-list")
        data = request.POST.copy()
        data.update(request.FILES)  # type: ignore[arg-type]
        if self.object is None and ("selection" in data or len(ids) > engine.MOST_AT_ONCE):
            return self._queue(act, versions, data, back)
        try:
            self._require_confirmation(act, ids, versions, data)
            acted = workflow.perform(act, ids, self.by, data, versions)
        except (Invalid, Conflict) as refusal:
            return self._show_refusal(act, ids, versions, refusal, back)
        last = acted[-1]
        many = f"Done, for {len(acted):,} {last._meta.verbose_name_plural}."
        last.refresh_from_db()
        # An act that leaves the state as it was would not show in the state's sentence.
        rows = [row for row in workflow.transitions if row.act == act]
        done = f"Done. {rows[0].done}." if len(rows) == 1 and rows[0].target is None else "Done."
        messages.success(request, many if len(acted) > 1 else f"{done} {workflow.sentence(last)}")
        return redirect(back)

    def _queue(
        self, act: str, ticked: Mapping[UUID, int], data: Mapping[str, Any], back: str
    ) -> HttpResponse:
        workflow = self.model.workflow
        if "selection" in data:
            selections = BulkAct.objects.filter(user=self.user, workflow=workflow.name, act=act)
            try:
                selection = selections.get(pk=data["selection"])
            except (BulkAct.DoesNotExist, ValidationError):
                raise NotFound(
                    "That selection is no longer kept. Go to the list, and choose again."
                ) from None
        else:
            workflow.partition(act, (), self.by)  # Refuses an unknown act, or the wrong role.
            selection = choose(self.by, workflow, act, ticked)
        versions = selection.versions()
        try:
            self._require_confirmation(act, versions, versions, data)
            return redirect(queue_act(self.by, selection, data, back))
        except (Invalid, Conflict) as refusal:
            return self._show_refusal(act, list(versions), versions, refusal, back, selection)

    def _require_confirmation(
        self, act: str, ids: Iterable[UUID], versions: Mapping[UUID, int], data: Mapping[str, Any]
    ) -> None:
        """Refuse until the user has seen the act's warnings and amounts. Leave other refusals to it."""
        workflow = self.model.workflow
        if not any(row.form.can_ask() for row in workflow.transitions if row.act == act):
            return
        ids = list(ids)
        groups, _ = workflow.partition(act, ids, self.by, versions)
        if groups:
            # The form is the one that `_show_refusal` would show.
            cases = self._cases(ids)
            row = workflow.row_for(act, cases[0], self.by)
            form = row.form.from_values(data, by=self.by.acting_as(*row.roles), cases=cases)
            if form.is_valid():
                replace(form.confirmation, posted=data).require()

    def _cases(self, ids: list[UUID]) -> list[Any]:
        seen = self.model.visible_to(self.user).filter(pk__in=among(ids))
        if not (cases := list(seen.select_related(*self.model.workflow.related))):
            raise NotFound
        return cases

    def _show_refusal(
        self,
        act: str,
        ids: list[UUID],
        versions: Mapping[UUID, int],
        refusal: Invalid | Conflict,
        back: str,
        selection: BulkAct | None = None,
    ) -> HttpResponse:
        """Show the form again with the refusal, and all that the user typed."""
        workflow, cases = self.model.workflow, self._cases(ids)
        for case in cases:
            case.version = versions.get(case.pk, case.version)
        row = workflow.row_for(act, cases[0], self.by)
        form = row.form(self.request.POST, self.request.FILES, by=self.by.acting_as(*row.roles), cases=cases)
        form.show(refusal)
        return _render(self.request, row, cases, form, back, status=refusal.status, selection=selection)


def act_urls(prefix: str, model: type[Case]) -> list[URLPattern]:
    view, name = ActPage.as_view(model=model), model._meta.model_name
    return [
        path(f"{prefix}/<uuid:pk>/act/<slug:act>/", view, name=f"{name}-act"),
        path(f"{prefix}/act/<slug:act>/", view, name=f"{name}-bulk-act"),
    ]
