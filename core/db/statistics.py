"""Keep PostgreSQL's planner informed of a table's size."""

from django.db import connection, models

from core.db.bulk import MANY_ROWS


def update_statistics(model: type[models.Model], rows_written: int) -> None:
    """Analyze a table for a transaction that goes on to read the many rows that it has just written.

    The planner would expect about one, and join in a way that takes minutes for thousands.
    """
    if rows_written >= MANY_ROWS and connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {connection.ops.quote_name(model._meta.db_table)}")
            # A foreign key's check keeps its plan. One made while its table was small reads all of it.
            cursor.execute("DISCARD PLANS")
