"""One self-contained page, with the live slider."""

from importlib import resources

from ceacore.analysis.study import Study
from ceacore.reports.brief import brief_of
from ceacore.reports.live import asset, live_data


def html_report(study: Study) -> bytes:
    from jinja2 import Environment

    source = resources.files(__package__).joinpath("brief.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True).from_string(source)
    return template.render(
        brief=brief_of(study), source=study.title, data=live_data(study), asset=asset
    ).encode()
