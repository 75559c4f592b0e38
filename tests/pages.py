"""Fill in a page's form as a browser would, without starting one."""

from html.parser import HTMLParser


class _Controls(HTMLParser):
    def __init__(self):
        super().__init__()
        self.forms, self.values, self.open = [], {}, None

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self.forms.append(values := {})
            self.values = values
        elif tag in ("select", "textarea"):
            self.open = (tag, given.get("name"), "multiple" in given)
        elif tag == "option" and self.open:
            _, name, takes_many = self.open
            if takes_many and "selected" in given:
                self.values.setdefault(name, []).append(given["value"])
            elif not takes_many and ("selected" in given or name not in self.values):
                self.values[name] = [given["value"]]
        elif tag == "input" and "name" in given and given.get("type") != "file":
            is_box = given.get("type") in ("checkbox", "radio")
            if not is_box or "checked" in given:
                self.values.setdefault(given["name"], []).append(given.get("value", "on" if is_box else ""))

    def handle_data(self, data):
        if self.open and self.open[0] == "textarea":
            self.values[self.open[1]] = [data.removeprefix("\n")]

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self.open = None


def form_on(response):
    """Give what the page's largest form would send untouched, as lists of texts by name."""
    controls = _Controls()
    controls.feed(response.text)
    return max(controls.forms, key=len)
