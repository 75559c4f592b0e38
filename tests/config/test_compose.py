"""compose.yaml keeps what docs/operating/deployment.md says of it."""

import json
import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}


def seconds(duration):
    number, unit = re.fullmatch(r"(\d+)([sm])", duration).groups()
    return int(number) * {"s": 1, "m": 60}[unit]


def test_no_setting_overrides_the_one_in_the_env_file():
    """Compose lets `environment` win over `env_file`, unless its value starts from the same variable."""
    settings = [setting for service in OURS.values() for setting in service["environment"].items()]
    assert settings
    assert [name for name, value in settings if not re.fullmatch(rf"\$\{{{name}:[-?].*\}}", value)] == []


def test_a_stop_leaves_time_to_finish_a_request_or_job():
    command = json.loads((ROOT / "Dockerfile").read_text().partition("\nCMD ")[2])
    request, stop = (int(command[command.index(flag) + 1]) for flag in ("--timeout", "--graceful-timeout"))
    assert request <= stop < min(seconds(service["stop_grace_period"]) for service in OURS.values())
    assert seconds(OURS["large-worker"]["stop_grace_period"]) == 30 * 60
