"""One self-contained page, with the live slider."""

from base64 import b64encode
from importlib import resources

from ceacore.analysis.study import Study
from ceacore.reports.brief import brief_of
from ceacore.reports.live import asset, live_data
from ceacore.reports.pictures import picture


def html_report(study: Study) -> bytes:
    from jinja2 import Environment

    source = resources.files(__package__).joinpath("brief.html").read_text(encoding="utf-8")
    helpers = {
        "asset": asset,
        "kind": lambda x: type(x).__name__,
        "picture": picture,
        "base64": lambda png: b64encode(png).decode(),
    }
    template = Environment(autoescape=True).from_string(source, helpers)
    return template.render(brief=brief_of(study), source=study.title(), data=live_data(study)).encode()
