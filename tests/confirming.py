"""Posting a page's form as a user does who is asked to confirm."""

import re


def asked_on(response):
    """Give the fields with which a page's warnings and consequences are confirmed."""
    return dict(re.findall(r'name="(confirm_\w+)" value="(\w+)"', response.text))


def post_and_confirm(browser, url, data):
    """Post a form, and post it again with the confirmation if the page asks for one."""
    response = browser.post(url, data)
    return browser.post(url, data | asked_on(response)) if response.status_code == 200 else response
