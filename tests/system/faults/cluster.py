"""gunicorn, Celery workers, schedulers and Redis, on the test's own PostgreSQL database.

Nothing in them is mocked. To stop one in mid-run, a test locks a table that it is about to write.
"""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import requests
import time_machine
from django.conf import settings
from django.core.management import call_command
from django.db import connection

from core.jobs.queues import Queue
from core.models import InputChange, Job
from tests.databases import database_url
from tests.servers import PATIENCE_SECONDS, Installation, Redis, wait_for
from tests.world import authorization

BIN = Path(sys.executable).parent


class Cluster:
    def __init__(self, world, folder):
        self.world, self.folder, self.processes, self.offsets = world, folder, [], {}
        self.log = folder / "processes.log"
        self.log.touch()
        self.redis, self.background = Redis(folder).start(), ThreadPoolExecutor(20)
        self.database_url = database_url(connection.settings_dict["NAME"])
        self.site = Installation(
            folder,
            DATABASE_URL=self.database_url,
            REDIS_URL=self.redis.url,
            DJANGO_SETTINGS_MODULE="tests.system.faults.settings",
            PYTHONPATH=str(Path(__file__).resolve().parents[3]),
            NEGAWATT_SECRET_KEY=settings.SECRET_KEY,
            NEGAWATT_UPLOADS=str(folder / "uploads"),
            NEGAWATT_TICK_SECONDS="2",
            NEGAWATT_LOCK_WAIT_SECONDS=str(PATIENCE_SECONDS),
            NEGAWATT_LOG_LEVEL="INFO",
            EMAIL_URL=f"filemail:///{folder}/mail",
            TMPDIR=str(folder),
            HOME=str(folder),
        )
        self.url = f"http://127.0.0.1:{self.site.port}"

    def start(self, name, *arguments):
        """Its clock runs on from the world's."""
        offset = self.world.now.timestamp() - time_machine.escape_hatch.time.time()
        self.site.env["CLOCK_OFFSET"] = self.offsets.setdefault(self.world.now, str(offset))
        with self.log.open("a") as log:
            process = subprocess.Popen(
                [BIN / name, *arguments],
                env=self.site.env,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.processes.append(process)
        return process

    def web(self):
        server = self.start(
            "gunicorn", "config.wsgi", "--bind", f"127.0.0.1:{self.site.port}", "--threads", "4"
        )
        wait_for(lambda: self.session().get(f"{self.url}/healthz").ok)
        return server

    def worker(self, *queues, concurrency=1):
        chosen = ["--queues", ",".join(queues)] if queues else []
        name = f"worker{len(self.processes)}@%h"
        return self.start(
            "celery", "-A", "config.celery", "--quiet", "worker", "-n", name, "-c", str(concurrency), *chosen
        )

    def scheduler(self):
        return self.start("celery", "-A", "config.celery", "--quiet", "beat")

    def keep_time(self):
        self.scheduler()
        self.worker(Queue.DEADLINES)

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def stop(self):
        for process in self.processes:
            self.kill(process)
        self.redis.kill()
        self.background.shutdown(cancel_futures=True)

    def session(self):
        session = requests.Session()
        session.trust_env = False
        return session

    def api(self, who, path, body=None, **options):
        """Sends the POST at once, and gives its future."""
        headers = authorization(self.world.users[who])
        url = f"{self.url}/api/v1/{path}"
        return self.background.submit(
            self.session().post, url, json=body, headers=headers, timeout=PATIENCE_SECONDS, **options
        )

    def browser(self, who):
        session = self.session()
        session.cookies["sessionid"] = self.world.browser(who).cookies["sessionid"].value
        return session

    def health(self):
        checks = self.session().get(f"{self.url}/healthz/all").json()["checks"]
        return {name for name, check in checks.items() if not check["ok"]}

    @contextmanager
    def blocking(self, model):
        """Reads go on, but whoever writes or locks the model's rows stops there until the block ends."""
        with psycopg.connect(self.database_url, application_name="test") as holder:
            holder.execute(f"LOCK TABLE {model._meta.db_table} IN EXCLUSIVE MODE")
            yield

    def _others(self, select, condition="true"):
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT {select} FROM pg_stat_activity WHERE datname = current_database() AND {condition} "
                "AND backend_type = 'client backend' AND pid <> pg_backend_pid() "
                "AND application_name <> 'test'"
            )
            return cursor.fetchall()

    def wait_until_blocked(self, count=1):
        """On a table or the ledger, and not merely on a job's row, as the renewal of its lease is."""
        blocked = "wait_event_type = 'Lock' AND query NOT LIKE '%core_job%'"
        wait_for(lambda: len(self._others("pid", blocked)) >= count)

    def drop_connections(self):
        assert self._others("pg_terminate_backend(pid)")

    def assert_sound(self):
        """Every job ends well, nothing is left to recalculate, and the audit is clean."""
        wait_for(lambda: not Job.objects.filter(status__in=["queued", "running"]).exists())
        assert list(Job.objects.exclude(status="done").values_list("kind", "message")) == []
        assert not InputChange.objects.exists()
        call_command("audit")
