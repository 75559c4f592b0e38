from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer
from registrations.baselines.operations.forms import OperationsChangeForm
from registrations.baselines.operations.views import OperationsChangeFilter
from registrations.models import OperationsChange


class OperationsChangeSerializer(CaseSerializer):
    class Meta:
        model = OperationsChange
        fields = ["csp", "location", "first_day", "last_day", "description", "profiles"]


class OperationsChangeResource(CaseResource):
    serializer_class = OperationsChangeSerializer
    filterset_class = OperationsChangeFilter
    create_form = OperationsChangeForm
