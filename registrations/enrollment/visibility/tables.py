"""Define the base of the tables whose rows an LSE sees as they were on its own days."""

from collections.abc import Sequence
from typing import Any, ClassVar

from core.actors import Actor
from core.models import Role
from core.web.tables import Table


class RestatedTable(Table):
    """This table keeps an LSE from sorting by `restated` columns, whose order would reveal today's values."""

    restated: ClassVar[Sequence[str]]

    def __init__(self, rows: Any, *, by: Actor, **options: Any) -> None:
        super().__init__(rows, by=by, **options)
        for name in self.restated if by.role == Role.LSE else ():
            self.columns[name].column.orderable = False
