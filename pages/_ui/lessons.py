"""Five lessons. Each is a link that sets up a page, with a question and its answer."""

from dataclasses import dataclass
from urllib.parse import urlencode

import streamlit as st

from ceacore.data.examples import DEFAULT_EXAMPLE
from pages._ui import state, text


@dataclass(frozen=True)
class Lesson:
    title: str
    page: str
    settings: dict[str, str]
    question: str
    answer: str


LESSONS = {
    "unbounded": Lesson(
        "Why an ICER's interval can be unbounded",
        "ratios",
        {"data": "malnutrition", "method": "bootstrap", "cost_family": "", "effect_family": ""},
        "The trial gives a cost for each unit of effect. Why is Fieller's interval for it unbounded?",
        "The extra effect is the ratio's denominator, and its own interval holds zero. A ratio with a denominator near "
        "zero can be as large as you like, of either sign. Net benefit has no denominator, so it stays finite.",
    ),
    "skew": Lesson(
        "What skew does to coverage",
        "coverage",
        {"data": "lifetime", "method": "bootstrap", "wtp": "0", "coverage.patients": "15"},
        "These costs are very skewed. With 15 patients an arm, does a 95% interval hold the truth 95 times in 100?",
        "No: the percentile interval holds it less often. A small trial often misses the few very costly patients, so "
        "it understates how much costs vary. The widened bootstrap does better, and more patients better still.",
    ),
    "fiducial": Lesson(
        "Bootstrap against fiducial",
        "sandbox",
        {"sandbox.patients": "20", "sandbox.skew": "1.5"},
        "Twenty patients an arm, and skewed costs. Why is the fiducial interval wider than the percentile one?",
        "The bootstrap can only reuse the costs that the trial saw. The fiducial method fits a lognormal model, which "
        "knows of a tail beyond them. Here that model is true. On real costs it may not be, and then it can mislead.",
    ),
    "average": Lesson(
        "Why the average hides patients",
        "profiles",
        {"wtp": "50000"},
        "At £50,000 per QALY, rehabilitation is cost-effective for the whole trial. Is it for every kind of patient?",
        "No. It is cost-effective for younger patients in severe pain, and not for older ones in moderate pain. The "
        "test above the figure says that such differences are more than chance. The average blends them.",
    ),
    "drop-out": Lesson(
        "What drop-out does",
        "scenarios",
        {
            "data": "depression",
            "draws": "2000",
            "scenarios": '[{"name":"Complete cases","changes":{"missing":"complete"}}]',
        },
        "Patients who feel worse drop out more often. What happens if only those with complete data are analysed?",
        "Complete cases are fewer, and are no longer a random part of each arm, so they can err either way. Here they "
        "favour usual care. Imputation uses the earlier visits of those who left, and favours the therapy.",
    ),
}


def link_to(name: str) -> str:
    return f"{LESSONS[name].page}?{urlencode(LESSONS[name].settings | {'lesson': name})}"


def parameters() -> dict[str, str]:
    return {"lesson": name} if (name := st.session_state.get("lesson")) in LESSONS else {}


def remind(page: str) -> None:
    """On the page that a lesson's link set up, until the visitor leaves it or its trial."""
    lesson, chosen = LESSONS.get(st.session_state.get("lesson", "")), state.session().chosen
    if lesson and lesson.page == page and lesson.settings.get("data", DEFAULT_EXAMPLE) == chosen:
        with st.expander(text.plain(lesson.question), icon=":material/school:"):
            text.sentence(lesson.answer)
    else:
        st.session_state["lesson"] = ""
