from core.models import Role
from core.web.forms import DayField, ServiceForm, VisibleChoiceField, text_area
from registrations.baselines.operations.services import report_change
from registrations.models import Location


class OperationsChangeForm(ServiceForm):
    roles = [Role.CSP]
    service = report_change

    location = VisibleChoiceField(Location)
    first_day = DayField()
    last_day = DayField(required=False, help_text="Leave it blank if the change is to last.")
    description = text_area(
        max_length=4000, rows=4, help_text="What changes, in which hours, and by about how much."
    )
