from functools import cached_property
from typing import Any

from django.urls import reverse

from core.web.views import FormPage
from registrations.locations.archive.forms import RemovalForm, RestorationForm
from registrations.locations.archive.services import Removal, plan_removal


class RemovalPage(FormPage):
    template_name = "registrations/removal.html"
    form_class = RemovalForm
    has_crumb = False
    done = "It is taken off your lists."

    @cached_property
    def removal(self) -> Removal:
        return plan_removal(self.by, self.object)

    def get_title(self) -> str:
        return f"{'Archive' if self.removal.is_kept else 'Remove'} {self.object}"

    def get_success_url(self, saved: Any) -> str:
        return reverse(f"{saved._meta.model_name}-list") if saved.removed_at else saved.get_absolute_url()


class RestorationPage(FormPage):
    form_class = RestorationForm
    has_crumb = False
    object_title = "Restore {object}"
    intro = "It returns to your lists and choices."
    button = "Restore"
    done = "It is restored."
