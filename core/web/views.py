"""Give the detail and form pages that every app builds on."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, ClassVar, TypeVar, cast
from uuid import uuid4

from django.contrib import messages
from django.contrib.auth.mixins import LoginRequiredMixin
from django.db import transaction
from django.db.models.fields.files import FieldFile
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import Resolver404, get_script_prefix, resolve, reverse
from django.utils.text import capfirst
from django.views.generic import TemplateView

from core.actors import Actor
from core.db.locks import lock
from core.files.exports import FORMATS
from core.models import Case, HistoryEntry, Role, User, WorkItem
from core.models.files import open_stored
from core.refusals import Conflict, Forbidden, Invalid, NotFound
from core.web import idempotency, stale_forms
from core.web.forms import ServiceForm

Row = TypeVar("Row")


def or_not_found(row: Row | None, *message: str) -> Row:
    if row is None:
        raise NotFound(*message)
    return row


def get_visible(model: Any, user: User | None, pk: Any) -> Any:
    return or_not_found(model.visible_to(user).filter(pk=pk).first())


def download(file: FieldFile, name: str) -> FileResponse:
    """Serve a stored file, always as an attachment, so that an uploaded page never runs as ours."""
    if not file:
        raise NotFound("That file was discarded.")
    return FileResponse(
        open_stored(file), as_attachment=True, filename=name, content_type="application/octet-stream"
    )


def crumb_to(url: str) -> tuple[str, str] | None:
    """Return the title and URL of the page at `url`, unless it is a form or has no title of its own."""
    try:
        match = resolve(url.replace(get_script_prefix(), "/", 1))
    except Resolver404:
        return None
    page = getattr(match.func, "view_class", Page)
    has_title = issubclass(page, Page) and page.title and not match.kwargs
    return (page.title, url) if has_title and not issubclass(page, FormPage) else None


class Page(LoginRequiredMixin, TemplateView):
    """This page is for signed-in users of `roles`, or of any. With `pk` in the URL, `object` is that row."""

    model: Any = None
    roles: ClassVar[Sequence[str]] = ()
    title = ""
    object_title = ""  # Replaces `title` when the page has an object, as in "Edit {object.name}".
    intro = ""
    parent = ""  # The URL name of the page above, where the address does not lead up to it.
    has_crumb = True
    object: Any = None

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_authenticated:
            return self.handle_no_permission()
        return idempotency.respond_once(request, lambda: self._check_and_respond(request, *args, **kwargs))

    def _check_and_respond(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if "pk" in kwargs:
            self.object = self.get_object(kwargs["pk"])
        if self.roles and not self.by.has_role(*self.roles):
            raise Forbidden("This page is not for your kind of organisation.")
        try:
            return self.respond(request, *args, **kwargs)
        except Conflict as refusal:
            refusal.subject = self.object
            raise

    def respond(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        """Answer a user who may see the page."""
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
    def crumb(self) -> tuple[str, str] | None:
        """Return the title and URL of the page above. For /bills/close/ that is the page at /bills/."""
        if self.parent:
            return crumb_to(reverse(self.parent))
        folders = PurePosixPath(self.request.path).parents[:-1] if self.has_crumb else ()
        return next(filter(None, (crumb_to(f"{folder}/") for folder in folders)), None)

    @property
    def parent_url(self) -> str:
        return self.crumb[1] if self.crumb else reverse("home")

    def get_title(self) -> str:
        if self.object_title and self.object is not None:
            return self.object_title.format(object=self.object)
        return self.title or str(self.object)

    def export(self, extension: str) -> HttpResponse | None:
        """Return the spreadsheet that `?export=` downloads, if the page has one."""
        return None

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        extension = request.GET.get("export", "")
        file = self.export(extension) if extension in FORMATS else None
        return file or super().get(request, *args, **kwargs)

    def get_extra_context(self) -> dict[str, object]:
        """Return this page's own values for its template. They override those that its bases give."""
        return {}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        frame = {"title": self.get_title(), "intro": self.intro, "object": self.object, "by": self.by}
        return super().get_context_data(**(frame | context | self.get_extra_context()))


class DownloadPage(Page):
    """This page serves the file of a visible row of `model`."""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return download(self.object.file, self.object.file_name)


class ButtonPage(Page):
    """This page's button calls `act`, which returns the message to show on the page above."""

    def act(self) -> str:
        raise NotImplementedError

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        messages.success(request, self.act())
        return redirect(self.parent_url)


class DetailPage(Page):
    """This page shows one record with its history, and for a case its state and possible acts."""

    def get_template_names(self) -> list[str]:
        return [self.template_name or f"{self.model._meta.app_label}/{self.model._meta.model_name}.html"]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context["history"] = HistoryEntry.as_read_by(self.object, self.user)
        if isinstance(case := self.object, Case):
            waits = list(WorkItem.objects.filter(subject_id=case.pk).select_related("organisation"))
            organisation_id = self.user.organisation_id
            mine = [
                item
                for item in waits
                if item.organisation_id == organisation_id or self.user.access.records_for_others
            ]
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
    """This page saves a form, which query parameters fill in. Its template includes `core/form_guard.html`.

    A stale form comes back with what has changed, and one that was saved before adds nothing twice.
    """

    template_name = "core/form.html"
    form_class: type[ServiceForm]
    button = "Save"
    done = "Saved."  # Empty where the form only previews or works something out, which may be repeated.
    edits_since: list[str] | None = None
    saved_before = ""

    def respond(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.method != "POST":
            return super().respond(request, *args, **kwargs)
        earlier = idempotency.earlier_save(request) if self.done else None
        if earlier and earlier.is_identical:
            messages.info(request, "You had saved that already, so nothing more was done.")
            return HttpResponseRedirect(earlier.url)
        is_edit = self.object is not None and self.form_class.is_atomic
        with transaction.atomic() if is_edit else nullcontext():
            if is_edit:
                # A row lock would be taken out of the order in which the services take theirs.
                lock(f"edit {self.object.pk}")
                self.object = self.get_object(kwargs["pk"])
            stop = None if getattr(request, "htmx", False) else self._stop_if_outdated(earlier)
            response = stop or super().respond(request, *args, **kwargs)
            if self.done and isinstance(response, HttpResponseRedirect):
                idempotency.remember_save(request, response.url)
        return response

    def _stop_if_outdated(self, earlier: idempotency.EarlierSave | None) -> HttpResponse | None:
        sent = self.request.POST
        if self.stored_form is None:
            if earlier is None:
                return None
            self.form_id, self.saved_before = uuid4().hex, earlier.url
            return self.show(self.get_form(sent, self.request.FILES), Conflict.status)
        current, shown = self.stored_values, stale_forms.unseal(sent.get("shown", ""))
        merge = stale_forms.merge(current if shown is None else shown, self.stored_form, sent)
        # A case can also change in ways that its form does not show.
        has_moved = isinstance(self.object, Case) and sent.get("version") not in (
            None,
            str(self.object.version),
        )
        if merge.notes or (has_moved and not merge.was_edited):
            self.edits_since = merge.notes
            return self.show(self.get_form(merge.data, self.request.FILES), Conflict.status)
        return None

    @cached_property
    def form_id(self) -> str:
        """Name this filling-in of the form, through however many times it comes back with errors."""
        return self.request.POST.get("form_id") or uuid4().hex

    @cached_property
    def stored_form(self) -> ServiceForm | None:
        """Build the form with nothing but what is stored, if it is one that edits."""
        if self.object is None or (form := self.get_form()).instance is None:
            return None
        return type(form)(by=self.by, instance=form.instance)

    @cached_property
    def stored_values(self) -> stale_forms.Values:
        return stale_forms.stored_values(self.stored_form) if self.stored_form else {}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        shown = stale_forms.seal(self.stored_values) if self.stored_values else ""
        return super().get_context_data(shown=shown, **context)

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
