"""What a page says that only its owner sees, nobody else does."""

from django.urls import reverse

from core.models import Job
from tests.access.corrections import send_private_files
from tests.access.test_corrections import everything_sent, leaks


def test_pjm_sees_nothing_of_a_prospects_file_or_of_an_account_list(world):
    upload, kept = send_private_files(world)
    taken_back = world.api("csp").post(reverse("api-uploads-take-back", args=[upload]), {"reason": "Secret"})
    assert taken_back.status_code < 300
    world.work()
    jobs = list(Job.objects.filter(title__contains="Secret").values_list("pk", flat=True))
    assert len(jobs) == 4  # The prospect's import, test and taking back, and the list's import.

    pjm, csp = world.browser("pjm"), world.browser("csp")
    own = [
        reverse(name, args=[upload]) for name in ("upload-detail", "upload-download", "api-uploads-detail")
    ]
    assert {csp.get(url).status_code for url in own} == {200}
    others = [reverse(name, args=[pk]) for name in ("job-detail", "api-jobs-detail") for pk in jobs]
    assert {pjm.get(url).status_code for url in (*own, *others, f"/imports/{kept}/")} == {404}

    sent = everything_sent(world, "pjm")
    admin = ["/admin/core/job/", *(f"/admin/core/job/{pk}/change/" for pk in jobs)]
    admin += ["/admin/metering/upload/", f"/admin/metering/upload/{upload}/change/"]
    sent |= {url: pjm.get(url, follow=True).text for url in admin}
    assert leaks(sent, "Secret") == []
    assert "Secret prospect" in csp.get(reverse("job-list")).text


def test_pjm_is_told_that_a_private_job_failed_but_not_of_its_file(world, monkeypatch):
    def fail(*arguments):
        raise RuntimeError

    monkeypatch.setattr("core.files.imports.kinds.check_rows", fail)
    send_private_files(world)
    sent = everything_sent(world, "pjm", lists=["notice-list"])
    assert [secret for _, secret in leaks(sent, "failed", "Secret")] == ["failed"]


def test_a_mistake_that_is_reported_to_pjm_does_not_show_to_the_edc_or_the_lse(world):
    case = world.act("csp", "report_mistake", world.registration(), comment="Secret price")
    for who in ("edc", "lse"):
        assert leaks(everything_sent(world, who, case, lists=["notice-list"]), "Secret", "mistake") == []
