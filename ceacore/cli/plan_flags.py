"""Flags for the arms to compare, scenarios and subgroups."""

from collections.abc import Mapping
from typing import Any

from ceacore.analysis.changes import changes_for
from ceacore.analysis.guessing import with_arms, with_factors, with_roles
from ceacore.analysis.plan import Scenario, Subgroup
from ceacore.analysis.scenarios import with_usual
from ceacore.analysis.study import Study
from ceacore.cli.step_flags import Act
from ceacore.data.labels import find_column, label_key
from ceacore.data.roles import arm_labels
from ceacore.errors import InputError, require_choice
from ceacore.formatting import quote, quoted_list
from ceacore.options import names
from ceacore.topics.paths import from_text


def with_chosen_arms(text: str, study: Study) -> Study:
    roles = study.plan.roles
    study = with_roles(study, arm=str(find_column(study.frame, roles.arm, "arm")))
    known = {label_key(x): x for x in arm_labels(study.frame, study.plan.roles.arm)}
    if roles.standard is None:
        raise InputError(f"Say with --standard which of {quoted_list(known.values(), 12)} is the standard.")
    chosen = [roles.standard, *([] if text == "all" else names(text))]
    for label in (x for x in chosen if label_key(x) not in known):
        raise InputError(f"There is no arm {quote(label)}. The arms are {quoted_list(known.values(), 12)}.")
    standard, *others = (known[label_key(x)] for x in chosen)
    return with_arms(study, standard, others)


def _scenarios(texts: list[str], study: Study) -> Study:
    known, scenarios = changes_for(study), {x.name: x for x in study.plan.scenarios}
    _require_once([text.partition(":")[0].strip() for text in texts], "Give each scenario a name of its own.")
    for name, sign, rest in (text.partition(":") for text in texts):
        pairs = [entry.partition("=") for entry in rest.split(";") if entry.strip()]
        if not (sign and pairs and all(equals for _, equals, _ in pairs)):
            raise InputError(
                f'--scenario takes a form such as "Short: horizon=12; discount=0", not {quote(name + sign + rest)}.'
            )
        keys = [x if x in known else x.replace("-", "_") for x in (key.strip() for key, _, _ in pairs)]
        _require_once(keys, "A scenario makes each change once.")
        given = dict(zip(keys, (value.strip() for _, _, value in pairs), strict=True))
        for key in given:
            require_choice("A scenario's change", key, known)
        scenarios[name.strip()] = Scenario(
            name.strip(), {key: known[key].checked(x) for key, x in given.items()}
        )
    return study.with_plan(scenarios=tuple(scenarios.values()))


def _require_once(given: list[str], remedy: str) -> None:
    for name in (x for x in given if given.count(x) > 1):
        raise InputError(f"{quote(name)} is given twice. {remedy}")


def _subgroup(text: str, study: Study, planned: bool = False) -> Subgroup:
    is_column = label_key(text) in map(label_key, study.frame)
    column, cuts = (text, "") if is_column else text.rpartition(":")[::2]
    name = str(find_column(study.frame, column or text, "subgroups"))
    return Subgroup(name, from_text(cuts, tuple[float, ...], "A subgroup's cut points"), planned)


def _subgroups(planned: bool) -> Act:
    def act(texts: list[str], study: Study) -> Study:
        groups = [*study.plan.subgroups, *(_subgroup(text, study, planned) for text in texts)]
        return study.with_plan(subgroups=tuple({x.column: x for x in groups}.values()))

    return act


def require_distinct_subgroups(given: Mapping[str, Any], study: Study) -> None:
    """A flag may replace a saved subgroup, but not another flag's."""
    texts = [*(given.get("subgroup") or ()), *(given.get("planned_subgroup") or ())]
    _require_once(
        [_subgroup(text, study).column for text in texts], "Give its cut points together, as in age:50,65."
    )


FACTORS: dict[str, tuple[Any, str, Act]] = {
    "factors": (
        str,
        "In place of --arm, a factorial trial's columns, as a,b.",
        lambda x, study: with_factors(study, names(x)),
    ),
}
ARMS: dict[str, tuple[Any, str, Act]] = {
    "arms": (str, "To compare more than two: all, or their labels as a,b,c.", with_chosen_arms),
}
# These come last, since they are changes to the whole base case.
FURTHER: dict[str, tuple[Any, str, Act]] = {
    "usual_scenarios": (
        bool,
        "Add the usual scenarios that apply.",
        lambda x, study: with_usual(study) if x else study,
    ),
    "scenario": (list[str], 'As "Short: horizon=12; discount=0". Repeat it for more.', _scenarios),
    "subgroup": (
        list[str],
        "An exploratory subgroup, as sex or age:60,70. Repeat it for more.",
        _subgroups(False),
    ),
    "planned_subgroup": (list[str], "The same, for one that was planned.", _subgroups(True)),
}
