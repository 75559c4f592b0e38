from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Count, Sum

from core.web.views import FormPage
from registrations.enrollment.renewals.forms import RenewalForm
from registrations.enrollment.renewals.services import renewable
from registrations.enrollment.review.dates import submission_date_of
from registrations.fields import next_delivery_year
from registrations.models import Registration
from tariff.delivery_years import cut_off, year_label


class RenewalPage(FormPage):
    template_name = "registrations/renewal.html"
    form_class = RenewalForm
    title = "Renew the portfolio"
    intro = (
        "Each confirmed registration that ends on 31 May gets a successor with the same terms and locations."
    )
    button = "Renew"
    done = ""

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        field = context["form"]["delivery_year"]
        field.field.widget.attrs |= {
            "hx-get": self.request.path,
            "hx-select": "#renewable",
            "hx-target": "#renewable",
            "hx-swap": "outerHTML",
        }
        try:
            year = field.field.clean(field.value())
        except ValidationError:
            year = next_delivery_year(self.by)
        programs = renewable(self.by, year).order_by("program", "option").values("program", "option")
        groups = [
            (
                Registration(program=row["program"], option=row["option"]).program_title,
                row["count"],
                row["watts"],
            )
            for row in programs.annotate(count=Count("pk"), watts=Sum("reduction_watts"))
        ]
        dates = {"submit_by": submission_date_of(year, self.by), "cut_off": cut_off(year)}
        return super().get_context_data(groups=groups, year=year_label(year), **dates, **context)
