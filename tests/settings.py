"""The product's settings, with a scratch data folder."""

import atexit
import os
import shutil
import tempfile

os.environ["NEGAWATT_DATA"] = tempfile.mkdtemp(prefix="negawatt-tests-")
atexit.register(shutil.rmtree, os.environ["NEGAWATT_DATA"], ignore_errors=True)
# Redis has a test of its own; the others must not leave messages in one that is in use.
os.environ.pop("REDIS_URL", None)

from config.settings import *  # noqa: F403
from config.settings import DATABASES

DATABASES["default"]["CONN_MAX_AGE"] = 0
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
