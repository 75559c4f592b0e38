"""Define Django's settings. docs/operating/operations.md lists the environment variables."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ

from config.environment import variables
from config.environment.mail import email_settings
from config.environment.security import *  # noqa: F403
from config.environment.storage import data_folder, secret_key, upload_storage
from core.jobs.queues import Queue
from core.ops.logs import logging_settings

django_stubs_ext.monkeypatch()
env = environ.Env()

PACKAGE = Path(__file__).resolve().parent
DATA_FOLDER = data_folder()
SECRET_KEY = env.str("NEGAWATT_SECRET_KEY", "") or secret_key(DATA_FOLDER)
DEBUG = env.bool("NEGAWATT_DEBUG", False)

BASE_URL = variables.public_address()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", urlsplit(BASE_URL).hostname or ""]
ALLOWED_HOSTS += variables.text("NEGAWATT_HOSTS").replace(",", " ").split()
CSRF_TRUSTED_ORIGINS = [BASE_URL]

INSTALLED_APPS = [
    "config",
    "compliance",
    "settlements",
    "markets",
    "registrations",
    "metering",
    "core",
    "core.apps.StaffAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "bootstrap",
    "csp",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "core.ops.logs.log_requests",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "core.web.middleware.HostMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "core.security.attempts.remember_browsers",
    "core.security.sessions.SecondFactorMiddleware",
    "core.web.middleware.RefusalMiddleware",
    "core.db.locks.limit_lock_waits",
]
ROOT_URLCONF = "config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # The wheel carries the templates inside this package.
        "DIRS": [PACKAGE / "templates" if (PACKAGE / "templates").is_dir() else PACKAGE.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "config.site.navigation.page_frame",
            ],
            "builtins": ["core.templatetags.pages"],
        },
    }
]

DATABASES: dict[str, Any] = {
    "default": env.db_url_config(url)
    if (url := variables.database_url())
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_FOLDER / "negawatt.sqlite3"}
}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # IMMEDIATE takes the write lock at the start of a transaction, which stands in for row locks.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        # Preparing a join costs more than running it, and the default keeps only 128 statements.
        "cached_statements": 1000,
        "init_command": "PRAGMA journal_mode=WAL",
    }
else:
    DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
    # The driver would wait over two minutes for a machine that is off, and so would every page.
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
LOCK_WAIT_SECONDS = variables.seconds("NEGAWATT_LOCK_WAIT_SECONDS", 3)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = variables.redis_url()
BROKER_FILE = None if REDIS_URL else DATA_FOLDER / "broker.sqlite3"
CELERY_BROKER_URL = REDIS_URL or f"sqla+sqlite:///{BROKER_FILE}"
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_TIMEOUT = 2
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_DEFAULT_QUEUE = Queue.QUICK.value
# A worker that names no queue takes them all.
CELERY_TASK_QUEUES = {queue.value: {"exchange": queue.value, "routing_key": queue.value} for queue in Queue}
CELERY_TASK_ROUTES = {"core.tasks.tick": {"queue": Queue.DEADLINES.value}}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# The file transport acknowledges slowly, so a bounded prefetch would stall it.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1 if REDIS_URL else 0
_redis_options = {
    # The sweeper sends lost messages again. kombu's own attempt at it crashes a worker when Redis goes down.
    "ack_emulation": False,
    # Without these, whoever sends a task to a silent Redis waits for ever.
    "socket_timeout": 2,
    "socket_connect_timeout": 2,
    "max_retries": 0,
}
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = _redis_options if REDIS_URL else {}
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
TICK_SECONDS = variables.seconds("NEGAWATT_TICK_SECONDS", 30)
CELERY_BEAT_SCHEDULE = {
    "tick": {
        "task": "core.tasks.tick",
        "schedule": TICK_SECONDS,
        "options": {"expires": 300},
        "last_run_at": datetime.fromtimestamp(0, UTC),  # So that the first comes as the scheduler starts.
    }
}
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"

AUTH_USER_MODEL = "core.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
ACCOUNT_ADAPTER = "core.accounts.adapter.ClosedAccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[Negawatt] "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"

globals().update(email_settings())
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = variables.text("NEGAWATT_FROM_EMAIL", "Negawatt <negawatt@localhost>")

TIME_ZONE = "America/New_York"
USE_TZ = True
USE_I18N = False
FORMAT_MODULE_PATH = "config.formats"

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = DATA_FOLDER / "uploads"
STORAGES = {
    "default": upload_storage(variables.text("NEGAWATT_UPLOADS")),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_HANDLERS = [
    "django.core.files.uploadhandler.MemoryFileUploadHandler",
    "core.files.upload_handler.SpoolingHandler",
]
# A bulk act names each case and the version that the user saw.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
MESSAGE_TAGS = {40: "danger"}
FILTERS_EMPTY_CHOICE_LABEL = "Any"
DJANGO_TABLES2_TEMPLATE = "core/table.html"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "core.api.requests.TokenAuthentication",
        "core.api.requests.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["core.security.limits.ApiThrottle"],
    "DEFAULT_PARSER_CLASSES": [
        "core.api.requests.JSONParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "core.api.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "core.api.errors.explain_refusal",
}
KNOX_TOKEN_MODEL = "knox.AuthToken"
SPECTACULAR_SETTINGS = {
    "TITLE": "Negawatt API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Send `Authorization: Token …`. Refusals come in this order: 404 for what you may not see, "
        "403 for the wrong role, 409 for the wrong state, a stale `version` or a passed deadline, "
        "and 400 for bad input, with the field named. Too many requests get 429, with `Retry-After`."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    # Without the default hook, choices stay beside their fields, where each act's reasons are easy to find.
    "POSTPROCESSING_HOOKS": ["core.api.errors.declare_refusals", "core.api.resources.declare_warnings"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None, "docExpansion": "list"},
}

_log_format = variables.choice(
    "NEGAWATT_LOG_FORMAT", ("plain", "json"), "plain" if sys.stderr.isatty() else "json"
)
LOGGING = logging_settings(
    as_json=_log_format == "json",
    level=variables.choice(
        "NEGAWATT_LOG_LEVEL", ("DEBUG", "INFO", "WARNING", "ERROR", "CRITICAL"), "WARNING"
    ),
)
