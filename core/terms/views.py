from functools import cached_property
from typing import Any

from django.urls import reverse

from core.terms.forms import WithdrawalForm
from core.terms.kinds import KINDS, TermKind, timeline_url
from core.web.forms import ServiceForm
from core.web.views import FormPage, Page, or_not_found


class EntryPage(Page):
    @cached_property
    def kind(self) -> TermKind:
        return or_not_found(KINDS.get(self.kwargs["kind"]))

    def get_object(self, pk: int) -> Any:
        return self.kind.find(self.by, pk)


class TimelinePage(EntryPage):
    template_name = "core/timelines.html"
    intro = (
        "A change holds from its day until the next change. An entry with a last day replaces that period."
    )

    @property
    def crumb(self) -> tuple[str, str]:
        return self.kind.parent[0], reverse(self.kind.parent[1])

    def get_title(self) -> str:
        return self.kind.title(self.object)

    def get_extra_context(self) -> dict[str, object]:
        timelines = self.kind.timelines(self.by, self.object)
        return {"timelines": timelines, "shows_entries": True}


class WithdrawalPage(EntryPage, FormPage):
    form_class = WithdrawalForm
    title, button, done = "Withdraw an entry", "Withdraw it", "Withdrawn."

    @property
    def crumb(self) -> tuple[str, str]:
        return self.kind.title(self.object), timeline_url(self.object)

    def get_form(self, *bound: Any) -> ServiceForm:
        self.by.require(*self.kind.roles)
        return super().get_form(*bound)

    def get_success_url(self, saved: Any) -> str:
        return self.parent_url

    def get_extra_context(self) -> dict[str, object]:
        intro = self.kind.describe_withdrawal(self.by, self.object)
        return {"intro": intro}
