"""The detail and form pages that every app builds on."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar, cast

from django.contrib import messages
from django.contrib.auth.mixins import LoginRequiredMixin
from django.db.models.fields.files import FieldFile
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.text import capfirst
from django.views.generic import TemplateView

from core.actors import Actor
from core.forms import ServiceForm
from core.models import Case, HistoryEntry, Role, User, WorkItem
from core.models.files import open_stored
from core.refusals import Conflict, Forbidden, Invalid, NotFound


def get_visible(model: Any, user: User | None, pk: Any) -> Any:
    found = model.visible_to(user).filter(pk=pk).first()
    if found is None:
        raise NotFound
    return found


def download(file: FieldFile, name: str) -> FileResponse:
    """Always an attachment, so that an uploaded page never runs as ours."""
    return FileResponse(
        open_stored(file), as_attachment=True, filename=name, content_type="application/octet-stream"
    )


class Page(LoginRequiredMixin, TemplateView):
    """For signed-in users of `roles`, or of any role. With `pk` in the URL, `object` is that visible row."""

    model: Any = None
    roles: ClassVar[Sequence[str]] = ()
    title = ""
    intro = ""
    parent: ClassVar[tuple[str, str] | None] = None  # The label and URL name of the page above.
    object: Any = None

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.user.is_authenticated:
            if "pk" in kwargs:
                self.object = self.get_object(kwargs["pk"])
            if self.roles and not self.by.has_role(*self.roles):
                raise Forbidden("This page is not for your kind of organisation.")
        return super().dispatch(request, *args, **kwargs)

    def get_object(self, pk: Any) -> Any:
        return get_visible(self.model, self.user, pk)

    @cached_property
    def by(self) -> Actor:
        return Actor.of(self.request)

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    @property
    def parent_url(self) -> str:
        return reverse(self.parent[1] if self.parent else "home")

    @property
    def crumb(self) -> tuple[str, str] | None:
        return (self.parent[0], self.parent_url) if self.parent else None

    def get_title(self) -> str:
        return self.title or str(self.object)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        frame = {"title": self.get_title(), "intro": self.intro, "object": self.object, "by": self.by}
        return super().get_context_data(**(frame | context))


class DownloadPage(Page):
    """The file of a visible row of `model`."""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return download(self.object.file, self.object.file_name)


class DetailPage(Page):
    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context["history"] = HistoryEntry.of(self.object)
        if isinstance(case := self.object, Case):
            waits = list(WorkItem.objects.filter(subject_id=case.pk).select_related("organisation"))
            own = self.user.organisation_id
            mine = [item for item in waits if item.organisation_id == own or self.user.runs_shadow]
            # An LSE may act, but a case never waits for one.
            others = [item for item in waits if item.organisation.role != Role.LSE]
            context |= {
                "sentence": case.workflow.sentence(case),
                "tone": case.workflow.stages[case.status].tone,
                "wait": next(iter(mine or others), None),
                "wait_is_mine": bool(mine),
                "actions": case.workflow.actions(case, self.by),
                "act_url_name": f"{case.workflow.name}-act",
                "kind": capfirst(case._meta.verbose_name),
            }
        return super().get_context_data(**context)


class FormPage(Page):
    """Query parameters fill in the form. Editing a case fails if it has changed since the form was opened."""

    template_name = "core/form.html"
    form_class: type[ServiceForm]
    button = "Save"
    done = "Saved."

    def get_form(self, *bound: Any) -> ServiceForm:
        fields = self.form_class.base_fields
        initial = {
            name: values if getattr(fields[name].widget, "allow_multiple_selected", False) else values[-1]
            for name, values in self.request.GET.lists()
            if name in fields
        }
        return self.form_class(*bound, by=self.by, instance=self.object, initial=initial)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.show(self.get_form())

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.get_form(request.POST, request.FILES)
        if not form.is_valid():
            return self.show(form, Invalid.status)
        if isinstance(self.object, Case) and re.fullmatch(r"\d{1,9}", request.POST.get("version", "")):
            self.object.version = int(request.POST["version"])
        try:
            saved = form.commit()
        except (Invalid, Conflict) as refusal:
            form.show(refusal)
            return self.show(form, refusal.status)
        if self.done:
            messages.success(request, self.done)
        return redirect(self.get_success_url(saved))

    def show(self, form: ServiceForm, status: int = 200) -> HttpResponse:
        has_page = hasattr(self.object, "get_absolute_url")
        back = self.object.get_absolute_url() if has_page else self.parent_url
        return self.render_to_response(self.get_context_data(form=form, back=back), status=status)

    def get_success_url(self, saved: Any) -> str:
        return str(saved.get_absolute_url()) if hasattr(saved, "get_absolute_url") else self.parent_url
