"""Locate an installation's database, secret key and uploaded files."""

import os
import secrets
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured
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


def upload_storage(place: str) -> dict[str, Any]:
    """Build an entry of Django's `STORAGES`, for a folder or for `s3://bucket/prefix`."""
    if "://" not in place:
        options = {"location": _folder(place)} if place else {}
        return {"BACKEND": "django.core.files.storage.FileSystemStorage", "OPTIONS": options}
    url = urlsplit(place)
    if url.scheme != "s3" or not url.netloc:
        raise ImproperlyConfigured("NEGAWATT_UPLOADS must be a folder, or s3://bucket/prefix.")
    if find_spec("storages") is None:
        raise ImproperlyConfigured("Uploads in S3 need the `s3` extra: pip install '.[s3]' in the checkout.")
    from botocore.config import Config

    return {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": url.netloc,
            "location": url.path.strip("/"),
            "max_memory_size": 8_000_000,
            # The library would wait five minutes for a server that hangs, with the user's request open.
            "client_config": Config(
                connect_timeout=5, read_timeout=10, retries={"mode": "standard", "total_max_attempts": 3}
            ),
        },
    }


def _folder(place: str) -> Path:
    """Check that the path can be a folder. If it is missing, the first upload creates it."""
    folder = Path(place).expanduser().resolve()
    if not (nearest := next(path for path in (folder, *folder.parents) if path.exists())).is_dir():
        raise ImproperlyConfigured(f"NEGAWATT_UPLOADS must be a folder, but {nearest} is a file.")
    return folder
