import re

from playwright.sync_api import expect

from tests.world import PASSWORD


def watch_for_faults(page, faults):
    """Adds to `faults` each script error, and each thing that the content security policy blocks."""
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))


class Person:
    """A user at their browser, who finds things by what the page says."""

    def __init__(self, page):
        self.page = page
        self.main = page.locator("main, #content").first

    def sign_in(self, username):
        self.page.goto("/")
        self.fill({"Username": username, "Password": PASSWORD})
        self.press("Sign in")
        self.sees("What needs you")
        return self

    def go(self, menu_entry):
        self.page.goto("/")
        self.page.get_by_role("navigation", name=re.compile("Main|Tools")).get_by_role(
            "link", name=menu_entry
        ).first.click()

    def follow(self, link):
        self.main.get_by_role("link", name=re.compile(f"^{re.escape(link)}")).first.click()

    def press(self, button):
        self.main.get_by_role("button", name=button, exact=True).first.click()

    def fill(self, values):
        """By label: text, an option's text, True for a box or radio button, or a Path for a file."""
        for label, value in values.items():
            field = self.main.get_by_label(re.compile(rf"^\s*{re.escape(label)}")).first
            if value is True:
                field.check()
            elif not isinstance(value, str):
                field.set_input_files(value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(field.locator("option", has_text=value).first.get_attribute("value"))
            else:
                field.fill(value)

    def act(self, button, values=None):
        """Take an act from a case's page."""
        self.page.get_by_role("region", name="State").get_by_role("link", name=button, exact=True).click()
        self.fill(values or {})
        self.press(button)
        self.sees("Done.")

    def sees(self, *texts):
        for text in texts:
            expect(self.main).to_contain_text(text)
