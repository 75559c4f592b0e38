"""Input that once gave a server error, kept here whatever the fuzzing tests happen to draw."""

import pytest


@pytest.mark.parametrize("query", ["per_page=-1", "per_page=0", "page=-1", f"page={'9' * 5000}"], ids=len)
def test_a_list_ignores_a_page_that_cannot_be(world, query):
    world.location()
    assert "Plant 1" in world.browser("csp").get(f"/locations/?{query}").text


@pytest.mark.parametrize(
    "url", ["/admin/core/user/?username=%00", "/admin/core/job/%00/", "/api/v1/nodes/?q=%00"]
)
def test_a_null_character_in_an_address_is_refused(world, url):
    response = world.browser("pjm").get(url)
    assert (response.status_code, "null character" in response.text) == (400, True)


@pytest.mark.parametrize("back", ["NaN", "//example.com/", "https://example.com/"])
def test_an_act_returns_only_to_a_path_of_ours(world, back):
    url = world.registration("draft").get_absolute_url()
    assert world.browser("csp").post(f"{url}act/submit/", {"back": back}).url == url
