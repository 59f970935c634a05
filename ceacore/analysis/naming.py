"""Change the names that are shown, along with the choices that go by them."""

from dataclasses import replace
from typing import Any

from ceacore.analysis.plan import WHOLE_TRIAL
from ceacore.analysis.study import Study
from ceacore.data.names import Names
from ceacore.options import options_of


def with_names(study: Study, names: Names) -> Study:
    plan = study.plan
    renamed = {plan.names.column(x): names.column(x) for x in (*plan.names.columns, *names.columns)}

    def moved(value: Any) -> Any:
        return {renamed.get(key, key): x for key, x in value.items()} if isinstance(value, dict) else value

    # A suggested profile is named after the covariates, so one that is in use is pinned.
    profiles = (
        study.profiles[1:] if plan.profiles is None and plan.profile != WHOLE_TRIAL.name else plan.profiles
    )
    profiles = profiles and tuple(replace(x, values=tuple(moved(dict(x.values)).items())) for x in profiles)
    topics = {
        name: replace(topic, **{x: moved(getattr(topic, x)) for x in options_of(topic)})
        for name, topic in plan.topics.items()
    }
    return study.with_plan(names=names, profiles=profiles, topics=topics)
