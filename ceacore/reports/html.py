"""One self-contained page, with the live slider."""

from base64 import b64encode
from importlib import resources

from ceacore.analysis.study import Study
from ceacore.reports.brief import BRIEF_ROWS, brief_of
from ceacore.reports.live import asset, live_answers, live_data, slider_data, slider_values
from ceacore.reports.pictures import picture
from ceacore.topics.arms import benefit_table
from ceacore.topics.decision import result_table


def _results_at(study: Study, wtp: float) -> list[list[str]]:
    shown = (benefit_table if study.has_many_arms else result_table)(study, wtp).shown
    assert shown is not None
    rows = shown.iloc[BRIEF_ROWS] if study.plan.brief and not study.has_many_arms else shown
    return [list(shown.columns), *rows.to_numpy().tolist()]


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
    data = {
        "live": live_data(study, with_profiles=False) | {"numbered": True},
        "slider": slider_data(study, of_every_arm=True)
        | {"answers": live_answers(study, with_profiles=False)},
        "results": [_results_at(study, wtp) for wtp in slider_values(study.highest_wtp)],
    }
    return template.render(brief=brief_of(study), data=data, price=study.units.wtp(study.wtp)).encode()
