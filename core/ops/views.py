"""Show the installation's health to load balancers, monitors and PJM staff."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache

from core.models import Role
from core.ops.health import backlogs, check_health, living_processes
from core.web.views import Page


@never_cache
def health(request: HttpRequest, strictly: bool = False) -> HttpResponse:
    """Fail only for the database, unless `strictly`: a stopped worker must not take this server out."""
    checks = check_health(timezone.now(), with_probes=strictly)
    failed = [check.name for check in checks if not check.ok]
    if "database" in failed:
        status = "the database is not ready"
    else:
        status = f"failing: {', '.join(failed)}" if failed and strictly else "ok"
    details = {check.name: {"ok": check.ok, "detail": check.detail} for check in checks}
    return JsonResponse({"status": status, "checks": details}, status=200 if status == "ok" else 503)


class HealthPage(Page):
    template_name = "core/health.html"
    roles = (Role.PJM,)
    title = "System health"
    intro = "The parts that apply deadlines, run jobs, guard sign-in, keep files and send email."

    def get_extra_context(self) -> dict[str, object]:
        alive = living_processes(self.by.now)
        return {"checks": check_health(self.by.now), "processes": alive, "backlogs": backlogs(alive)}
