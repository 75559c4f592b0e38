"""The reference cases and real data, which may not be redistributed and so live beside the checkout."""

import json
import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("NEGAWATT_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def shared(relative):
    """Give a shared file's path. Without the folder the test is skipped; with it, a missing file fails."""
    if not SHARED.is_dir():
        pytest.skip(f"there is no shared material to read {relative} from")
    path = SHARED / relative
    if not path.exists():
        pytest.fail(f"the shared material has no {relative}")
    return path


def shared_cases(relative):
    """Read a file of cases to parametrize with. Without the folder there are none, and the test skips."""
    return json.loads(shared(relative).read_text()) if SHARED.is_dir() else {}
