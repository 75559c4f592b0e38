from uuid import RFC_4122

from core.db import ids


def test_a_timed_id_has_the_layout_of_version_7_and_sorts_by_its_millisecond(monkeypatch):
    monkeypatch.setattr(ids.time, "time_ns", lambda: 0x017F22E279B0 * 1_000_000 + 999_999)
    alike = {ids.timed_id() for _ in range(1000)}
    assert len(alike) == 1000
    assert {(one.version, one.variant, one.hex[:12]) for one in alike} == {(7, RFC_4122, "017f22e279b0")}
    monkeypatch.setattr(ids.time, "time_ns", lambda: 0x017F22E279B1 * 1_000_000)
    assert ids.timed_id() > max(alike)
