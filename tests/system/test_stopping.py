"""A stop is obeyed, without a traceback, even at an awkward moment of a process's start."""

import subprocess
import sys
from signal import SIGINT, SIGTERM

import pytest

from tests.servers import PATIENCE_SECONDS, Installation

# Half-way through the import of the file broker's library, which cannot be imported a second time.
SIGNAL_ITSELF = """
import runpy, signal, sys

number, module, *sys.argv[1:] = sys.argv[1:]
unsent = [int(number)]

def interrupt(event, details):
    if event == "import" and details[0] == "sqlalchemy.sql.elements" and unsent:
        print("Signalled.", flush=True)
        signal.raise_signal(unsent.pop())

sys.addaudithook(interrupt)
runpy.run_module(module, run_name="__main__")
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Installation(tmp_path_factory.mktemp("stopping"))
    assert site.run("migrate").returncode == 0
    return site


@pytest.mark.parametrize(
    ("stop", "command"),
    [
        (SIGTERM, "config.serving.background scheduler"),
        (SIGTERM, "config.serving.background worker"),
        (SIGINT, "celery -A config.celery --quiet beat"),
        (SIGINT, "config serve --port 0"),
    ],
)
def test_a_process_that_is_stopped_while_it_loads_the_broker_ends_quietly(site, stop, command):
    with site.log.open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-c", SIGNAL_ITSELF, str(stop.value), *command.split()],
            env=site.env,
            cwd=site.folder,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
        )
    try:
        process.wait(PATIENCE_SECONDS)
    finally:
        process.kill()
        process.communicate()
    assert site.log.read_text().endswith("Signalled.\n")
