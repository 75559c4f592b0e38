"""Create a throwaway installation on the user's servers, without importing settings or opening their data."""

import os
import shutil
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from secrets import token_hex
from subprocess import PIPE, CompletedProcess, run
from tempfile import mkdtemp
from urllib.parse import urlsplit

import psycopg
import redis
from environ import Env

from core.refusals import Refusal


@contextmanager
def scratch_environment(keep: bool = False) -> Iterator[dict[str, str]]:
    """Yield the environment variables of a scratch installation. With `keep`, its data stays afterwards."""
    name, folder = f"negawatt_bench_{token_hex(6)}", mkdtemp(prefix="negawatt-bench-")
    database_url, redis_url = os.environ.get("DATABASE_URL", ""), os.environ.get("REDIS_URL", "")
    environment = {
        "DJANGO_SETTINGS_MODULE": "benchmarks.scale.settings",
        "NEGAWATT_DATA": folder,
        "NEGAWATT_BENCH": name,
        "DATABASE_URL": "",
    }
    with ExitStack() as stack:
        # An orderly exit lets the scratch database be dropped.
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, lambda *_: sys.exit(143)))
        if not keep:
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
        if redis_url:
            stack.enter_context(_keys(redis_url, name))
        if urlsplit(database_url).scheme.startswith(("postg", "pgsql", "psql")):
            environment["DATABASE_URL"] = stack.enter_context(_database(database_url, name, keep))
        yield environment


def run_module(scratch: dict[str, str], module: str, *arguments: object) -> CompletedProcess[bytes]:
    """Run a module on the scratch installation, and capture what it prints."""
    # Celery's own variables would outrank the scratch broker.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CELERY_")}
    command = [sys.executable, "-P", "-m", module, *map(str, arguments)]
    return run(command, env=inherited | scratch, stdout=PIPE, check=False)


@contextmanager
def _database(url: str, name: str, keep: bool) -> Iterator[str]:
    given, parts = Env.db_url_config(url), urlsplit(url)
    names = {"NAME": "dbname", "USER": "user", "PASSWORD": "password", "HOST": "host", "PORT": "port"}
    server = {ours: given[theirs] for theirs, ours in names.items() if given.get(theirs)}

    def execute(statement: str) -> None:
        with psycopg.connect(autocommit=True, **given.get("OPTIONS", {}) | server) as connection:
            connection.execute(statement)

    if "dbname" in given.get("OPTIONS", {}):
        raise Refusal("Name the database in the path of DATABASE_URL, not as its dbname option.")
    try:
        execute(f"CREATE DATABASE {name}")
    except psycopg.Error as error:
        raise Refusal(f"A scratch database cannot be made: {' '.join(str(error).split())}") from error
    try:
        # What precedes the database's name in the path is a socket's folder.
        path = f"{parts.path.rpartition('/')[0]}/{name}"
        yield f"{parts.scheme}://{parts.netloc}{path}{parts.query and '?' + parts.query}"
    finally:
        if not keep:
            execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def _keys(url: str, prefix: str) -> Iterator[None]:
    try:
        server = redis.from_url(url)
        server.ping()
    except (ValueError, redis.RedisError) as error:
        raise Refusal(f"REDIS_URL cannot be used: {error}") from error
    try:
        yield
    finally:
        for key in server.scan_iter(f"{prefix}:*"):
            server.delete(key)
