"""Locate the folder in which an installation keeps its database, uploads and secret key."""

import os
import secrets
from pathlib import Path

from platformdirs import user_data_path


def use_demo_folder() -> None:
    """Keep generated data apart from real data, unless the user has named a folder."""
    if not os.environ.get("NEGAWATT_DATA"):
        os.environ["NEGAWATT_DATA"] = str(user_data_path("negawatt-demo"))


def data_folder() -> Path:
    folder = Path(os.environ.get("NEGAWATT_DATA") or user_data_path("negawatt")).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    """Read the installation's secret key, creating it on the first start."""
    path = folder / "secret-key"
    if not path.exists():
        draft = folder / f"secret-key.{os.getpid()}"
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(50))
        # Processes that start together must end up with one key, and none may read half of it.
        try:
            os.link(draft, path)
        except FileExistsError:
            pass
        except OSError:
            draft.replace(path)
        draft.unlink(missing_ok=True)
    return path.read_text().strip()
