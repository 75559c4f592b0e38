"""Show regulators' evidence, and the public list of regulators that restrict participation."""

import django_tables2 as tables
from django.db.models import QuerySet

from core.models import Role
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.public import PublicListPage
from core.web.tables import Column, DayColumn, Table
from core.web.views import FormPage
from registrations.enrollment.evidence.forms import EvidenceForm
from registrations.models import Evidence


class EvidenceTable(Table):
    rerra = Column("Regulator")
    reference = Column(linkify=("evidence-download", [tables.A("pk")]))
    position = Column()
    kind = Column()
    effective_on = DayColumn()
    organisation = Column("Filed by")


class EvidenceList(ListPage):
    model = Evidence
    related = ["rerra", "organisation"]
    roles = [Role.EDC, Role.CSP, Role.PJM]
    table_class = EvidenceTable
    title = "Evidence"
    intro = "Where retail regulators stand on participation. A document is filed once, and reused."
    buttons = [
        ("File evidence", "evidence-add", [Role.EDC]),
        ("Prohibition cases", "prohibition-list", roles),
    ]
    empty = "Nothing on file. A small EDC needs evidence to approve; a large one, to cite a prohibition."


class EvidenceFormPage(FormPage):
    form_class = EvidenceForm
    title = "File evidence"
    done = "It is on file. You can now cite it when you approve or deny."


class RegulatorTable(Table):
    rerra = Column("Retail regulator (RERRA)", order_by="rerra__name")
    position = Column()
    effective_on = DayColumn("In effect from")
    kind = Column("Evidence")
    reference = Column()
    organisation = Column("Filed by", order_by="organisation__name")


class RegulatorFilter(SearchFilterSet):
    searches = ["rerra__name", "reference"]


class Regulators(PublicListPage):
    template_name = "registrations/regulators.html"
    filterset_class = RegulatorFilter
    table_class = RegulatorTable
    title = "Retail regulators"
    intro = (
        "The regulators that prohibit or condition their customers' participation in demand response, "
        "as each distribution company has filed it."
    )
    empty = "No regulator is known to prohibit or condition participation."

    def get_queryset(self) -> QuerySet[Evidence]:
        return Evidence.restrictions(self.by.today)
