from django.db.models import QuerySet

from core.models import ChosenCase, Job
from core.web.lists import ListPage
from core.web.tables import Column, Table


class LeftOutTable(Table):
    title = Column("Case", linkify=lambda record: record.url or None)
    refusal = Column("Why it was left out")


class LeftOut(ListPage):
    model = Job
    table_class = LeftOutTable
    object_title = "Left out of “{object}”"
    intro = "The job did nothing to these. Their deadlines still run."
    empty = "This job has left nothing out."

    def get_queryset(self) -> QuerySet[ChosenCase]:
        return ChosenCase.left_out_of(self.object, self.user)
