"""Drive the dashboard without a browser."""

from dataclasses import replace
from functools import cache

from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

from ceacore.topics.paths import changed
from pages._ui.router import groups
from tests.support import ROOT

PAGES = {name: title for group in groups().values() for name, title in group.items()}
FOLDS = "More settings", "Details for the report (CHEERS 2022)"
# Each AppTest would read every installed package's metadata again.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)


class Dashboard:
    def __init__(self, page="data", **address):
        self.app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        self.app.query_params.update(address)
        self.app.session_state["arriving"] = False  # only a browser asks for the rest of its first page
        self.app.session_state["unfolded"] = dict.fromkeys(FOLDS, True)
        self.visit(page)

    @property
    def study(self):
        session = self.app.session_state["session"]
        return session.studies[session.chosen]

    @property
    def text(self):
        parts = [*self.app.markdown, *self.app.caption, *self.app.info, *self.app.warning, *self.app.error]
        words = [part.value for part in parts] + [table.value.to_string() for table in self.app.table]
        return "\n".join(words).replace("\\", "").replace("\u2060", "")

    @property
    def errors(self):
        return [error.value.replace("\\", "") for error in self.app.error]

    @property
    def charts(self):
        return self.app.get("plotly_chart")

    def run(self):
        self.app.run()
        assert not self.app.exception, "See the captured output for the traceback."
        return self

    def change(self, changes):
        """Set choices by their paths in the plan, without their widgets."""
        session = self.app.session_state["session"]
        for path, value in changes.items():
            session.studies[session.chosen] = replace(self.study, plan=changed(self.study.plan, path, value))
        return self

    def visit(self, page):
        self.app.switch_page(f"pages/{page}.py")
        return self.run()

    def upload(self, content, name="trial.csv", place=0):
        self.app.file_uploader[place].set_value((name, content, "application/octet-stream"))
        return self.run()

    def widget(self, label):
        kinds = ("selectbox", "radio", "segmented_control", "multiselect", "number_input", "slider")
        widgets = [
            x for kind in (*kinds, "text_input", "checkbox", "button") for x in getattr(self.app, kind)
        ]
        return next(x for x in widgets if x.label.replace("\\", "").startswith(label))

    def set(self, label, value):
        self.widget(label).set_value(value)
        return self.run()

    def answer(self, *labels):
        for label in labels:
            self.widget(label).click()
            self.run()
        return self

    def choose(self, label, title):
        widget = self.widget(label)
        return self.set(label, widget.options.index(title))
