from django import forms

from core.models import Role, Zone
from core.web.forms import InstanceForm, ScaledField, ServiceForm, VisibleChoiceField, checkbox
from registrations.enrollment.products.services import save_product, set_winter_factor
from registrations.fields import DeliveryYearField
from registrations.models import WinterFactor


def clock_hour(label: str, required: bool = True, help_text: str = "") -> forms.IntegerField:
    hours = [("", "---------"), *((hour, f"{hour:02}:00") for hour in range(25))]
    return forms.IntegerField(
        min_value=0,
        max_value=24,
        label=label,
        required=required,
        help_text=help_text,
        widget=forms.Select(choices=hours),
    )


class ProductForm(InstanceForm):
    roles = [Role.PJM]
    service = save_product
    sections = {
        "Product": ["name", "is_offered"],
        "Availability window": ["summer_from", "summer_to", "winter_from", "winter_to"],
    }

    name = forms.CharField(max_length=100)
    is_offered = checkbox("New registrations may choose it", initial=True)
    summer_from = clock_hour(
        "In summer, from", help_text="June to October, and May. From 2027/28 it is all hours (reported)."
    )
    summer_to = clock_hour("In summer, until")
    winter_from = clock_hour("In winter, from", False, "Left empty, it is a summer product.")
    winter_to = clock_hour("In winter, until", False)

    def clean(self) -> None:
        for season in () if self.errors else ("summer", "winter"):
            first, stop = self.cleaned_data[f"{season}_from"], self.cleaned_data[f"{season}_to"]
            if (first is None) != (stop is None):
                self.add_error(f"{season}_to", "Give both ends of the window, or neither.")
            elif first is not None and stop <= first:
                self.add_error(f"{season}_to", "The window must end after it starts.")


class WinterFactorForm(ServiceForm):
    roles = [Role.PJM]

    zone = VisibleChoiceField(Zone, to_field_name="code")
    delivery_year = DeliveryYearField(required=True)
    factor = ScaledField(
        min_value=0.5, max_value=2, label="ZWWAF", help_text="It replaces any for that zone and year."
    )

    def prepare(self) -> None:
        DeliveryYearField.offer(self.fields["delivery_year"], self.by, years_back=2)

    def save(self) -> WinterFactor:
        given = self.cleaned_data
        return set_winter_factor(self.by, given["zone"], given["delivery_year"], given["factor"])
