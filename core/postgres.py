"""How each new connection to PostgreSQL is set up. Only such a connection imports the driver."""

from datetime import UTC, datetime
from typing import Any

from psycopg.adapt import Buffer, Loader


class InstantLoader(Loader):
    """Django's own parses with a regular expression, which is a tenth of the time of a page of rows."""

    timezone = UTC  # Django keeps a loader that names the connection's zone.

    def load(self, data: Buffer) -> datetime:
        return datetime.fromisoformat(str(data, "ascii"))


def tune(connection: Any) -> None:
    # PostgreSQL compiles a query on large tables to machine code, which takes longer than ours run.
    connection.execute("SET jit = off")
    # The default of 4 is for spinning disks, and has a search read whole tables. An operator's own stands.
    connection.execute(
        "SELECT set_config('random_page_cost', '1.5', false) WHERE current_setting('random_page_cost') = '4'"
    )
    if connection.info.parameter_status("DateStyle").startswith("ISO"):
        connection.adapters.register_loader("timestamptz", InstantLoader)
