"""The Data page's views of the patients and of the model's fit."""

import streamlit as st

from ceacore import Trial
from ceacore.analysis.analysis import OWN_SLOPES
from ceacore.analysis.study import Study
from ceacore.data import gaps
from ceacore.data.baseline import baseline_table
from ceacore.figures.histogram import histogram
from ceacore.figures.quantile_plot import quantile_plot
from ceacore.figures.utility_over_time import utility_over_time
from ceacore.formatting import number
from pages._ui import show, text

PREVIEW_ROWS = 1000


def patients(study: Study, trial: Trial) -> None:
    st.caption("Complete cases, before any adjustment.")
    show.table(baseline_table(trial), "baseline")
    if trial.excluded:
        st.markdown("**Excluded from complete-case results**")
        show.table(trial.exclusions.rename(columns=str.capitalize).head(30), "exclusions", trial.exclusions)
    if trial.visits and trial.visits.utilities:
        chart = utility_over_time(gaps.utility_over_time(trial), trial.visits.time_unit)
        show.chart(
            chart, "Means of those observed at each visit, with one standard error. The dead count as zero."
        )
    for outcome, column in enumerate(st.columns(2)):
        with column:
            show.chart(histogram(trial, outcome))


def families(study: Study, trial: Trial) -> None:
    analysis = study.analysis
    for place, check in enumerate(analysis.checks()):
        if check.misfit:
            text.info(f"No family fits: {check.misfit}. Use the bootstrap, which assumes none.")
        else:
            st.markdown(f"**{text.plain(f'Suggested family for {check.name}: {check.suggested}')}**")
        numbers = check.table()
        rounded = {name: numbers[name].map(lambda x: number(x, 10)) for name in numbers.columns[1:3]}
        show.table(numbers.assign(**rounded).replace("undefined", "–"))
        if chart := quantile_plot(check, analysis.labels):
            show.chart(
                chart,
                "Points near the line mean a good fit. Misfit in the tails moves means most.",
                f"qq{place}",
            )
    with text.explaining_errors():
        text.cautions(note for note in analysis.model(True).notes if note not in trial.notes)


def coefficients(study: Study, trial: Trial) -> None:
    analysis, settings = study.analysis, study.plan.settings
    cost, effect = analysis.families()
    if settings.method == "multilevel":
        how, table = (
            f"REML with {settings.centres} centres",
            analysis.centre_model(settings.centres).coefficients(),
        )
    else:
        how, table = (
            "Least squares in each arm, with t intervals",
            analysis.model(True).coefficients(level=study.plan.level),
        )
    text.caption(f"{how}; {cost} cost and {effect} effect.")
    model = (
        analysis.centre_model(settings.centres) if settings.method == "multilevel" else analysis.model(True)
    )
    text.cautions(
        [*(x for x in model.notes if x not in trial.notes), *([OWN_SLOPES] if analysis.common_slopes else [])]
    )
    formats = {
        name: st.column_config.NumberColumn(format="%.5g") for name in ("value", "se", "lower", "upper")
    }
    show.grid(table, column_config=formats)
    show.download(table, "coefficients")


def rows(study: Study) -> None:
    frame = study.frame
    text.caption(
        f"{len(frame):,} rows and {frame.shape[1]:,} columns. Messages name rows by the number at the left."
    )
    preview = frame.head(PREVIEW_ROWS)
    show.grid(preview.set_axis(range(1, len(preview) + 1)), hide_index=False)
    if study.example:
        show.download(frame, "simulated-trial", "This simulated trial (CSV)")
