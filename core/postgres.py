"""How each new connection to PostgreSQL is set up."""

from typing import Any


def tune(connection: Any) -> None:
    # PostgreSQL compiles a query on large tables to machine code, which takes longer than ours run.
    connection.execute("SET jit = off")
    # The default of 4 is for spinning disks, and has a search read whole tables. An operator's own stands.
    connection.execute(
        "SELECT set_config('random_page_cost', '1.5', false) WHERE current_setting('random_page_cost') = '4'"
    )
