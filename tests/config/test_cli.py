"""What the `negawatt` command says before it does any work."""

import re

import pytest
from django.core.management import get_commands

from config.cli import FILE_COMMANDS, OVERVIEW
from tests.servers import Installation


def test_the_overview_names_real_commands_and_every_one_that_reads_files():
    named = {name.replace("-", "_") for name in re.findall(r"^  (\S+)", OVERVIEW, re.MULTILINE)}
    assert set(FILE_COMMANDS) <= named <= set(get_commands())


@pytest.mark.parametrize(("argument", "start"), [("--help", "usage: negawatt"), ("--version", "Negawatt ")])
def test_help_and_version_are_our_own_and_make_no_data_folder(tmp_path, argument, start):
    assert Installation(tmp_path).run(argument).stdout.startswith(start)
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("arguments", "start"),
    [("read absent.csv", "Cannot open absent.csv"), ("read absent.csv --unit joule", "Argument --unit")],
)
def test_a_refusal_is_one_plain_line(tmp_path, arguments, start):
    refused = Installation(tmp_path).run(*arguments.split())
    assert (refused.returncode > 0, refused.stdout, refused.stderr.count("\n")) == (True, "", 1)
    assert refused.stderr.startswith(start)
