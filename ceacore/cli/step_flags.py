"""Flags that add steps of preparation, or change those that a saved analysis has."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

from ceacore.analysis import preparing
from ceacore.analysis.episodes import timed_by, with_episodes
from ceacore.analysis.preparing import prices_of, with_prices, with_step
from ceacore.analysis.revising import roles_of_copy, with_file_as
from ceacore.analysis.study import Study
from ceacore.data.labels import label_key
from ceacore.data.raw.value_sets import published
from ceacore.data.reading import load_bytes, read_table
from ceacore.data.table import ReadOptions
from ceacore.data.times import words_in
from ceacore.errors import InputError, require_choice
from ceacore.formatting import quote
from ceacore.options import names
from ceacore.steps.base import Step
from ceacore.steps.intervention import Intervention
from ceacore.steps.join import ID_RULES, Join
from ceacore.steps.keep import Keep
from ceacore.steps.price import Episodes, Price, Prices
from ceacore.steps.score import OWN, TABLE, Score
from ceacore.topics.paths import assignments, from_text

Act = Callable[..., Study]  # of what was typed, the study, and any flags that it `NEEDS`
NEEDS = {"join": ("ids",), "keep_only_in": ("keep",)}


def _source(text: str, study: Study) -> tuple[Path, str | None]:
    """A file, a file's sheet as book.xlsx#Sheet, or a sheet of the data's own workbook as #Sheet."""
    path, sign, sheet = text.rpartition("#")
    if not sign or Path(text).exists():
        return Path(text), None
    return Path(path or (study.files["data"].path if "data" in study.files else "") or ""), sheet


def _join(texts: list[str], study: Study, ids: str | None) -> Study:
    require_choice("--ids", rule := ids or "ask", ID_RULES)
    saved = study
    for path, sheet in (_source(text, study) for text in texts):
        content = load_bytes(path)
        # Only a saved analysis's file can be corrected. Two on one command line are both joined.
        if not sheet and (roles := roles_of_copy(saved, path.name, content)):
            study = with_file_as(study, roles, path.name, content, path)
        else:
            study = preparing.with_joined(study, path.name, content, ReadOptions(sheet), path, rule)
    return study


def _setting(
    kind: type[Step] | tuple[type[Step], ...], needs: str, read: Callable[[Any], dict[str, Any]]
) -> Act:
    def act(given: Any, study: Study) -> Study:
        if not any(isinstance(step, kind) for step in study.plan.steps):
            raise InputError(f"A flag that was given needs {needs}.")
        steps = [replace(x, **read(given)) if isinstance(x, kind) else x for x in study.plan.steps]
        return preparing.with_steps(study, steps)

    return act


def _score(text: str, study: Study) -> Study:
    old = study.plan.step(Score)
    if Path(text).is_file():
        study = study.with_file(TABLE, Path(text).name, load_bytes(text), Path(text))
        return preparing.with_scoring(study, old.instrument if old else "5L", OWN)
    require_choice("--value-set", text, published()["sets"])
    return preparing.with_scoring(study, old.instrument if old else text.split()[0], text)


def _items(texts: list[str]) -> dict[str, Any]:
    visits = [text.rpartition(":") for text in texts]
    return {"items": {visit: tuple(names(columns)) for visit, _, columns in visits}}


def _with_table(fill: Callable[[Prices, Any], Prices], text: str, study: Study) -> Study:
    """The table goes into the plan. Its file is noted, so that no output replaces it."""
    path, sheet = _source(text, study)
    try:
        prices = fill(prices_of(study.plan), read_table(path, sheet=sheet).frame)
    except InputError as error:
        raise InputError(f"In {quote(path.name)}: {error}") from None
    return _with_prices(replace(study, also_read=(*study.also_read, path)), prices)


def _with_prices(study: Study, prices: Prices) -> Study:
    if not prices.unit_costs:
        raise InputError("--price-index and --perspectives need --unit-costs.")
    return with_prices(study, prices)


def _year(text: str, study: Study) -> Study:
    study = study.with_plan(context=replace(study.plan.context, price_year=text))
    if not (prices := prices_of(study.plan)).unit_costs:
        return study
    return with_prices(study, replace(prices, year=from_text(text, int, "--price-year")))


def _episodes(texts: list[str], study: Study) -> Study:
    """They take the places of a saved analysis's, by name or else in turn, and keep their choice of columns."""
    sources = [_source(text, study) for text in texts]
    saved = {x.file: (study.title(x.file), x.how_read.sheet) for x in study.plan.steps_of(Episodes)}
    named = [
        next((role for role, x in saved.items() if x == (path.name, sheet)), None) for path, sheet in sources
    ]
    spare = [role for role in saved if role not in named]
    for (path, sheet), own in zip(sources, named, strict=True):
        role = own or (spare.pop(0) if spare else None)
        old = next((x for x in study.plan.steps_of(Episodes) if x.file == role), None)
        study = with_episodes(study, path.name, load_bytes(path), ReadOptions(sheet), path, old)
    for role in spare:
        study = with_step(study, next(x for x in study.plan.steps_of(Episodes) if x.file == role), None)
    if len(study.plan.steps_of(Episodes)) < len(texts):
        raise InputError("Two of --episodes are the same. Give each file once.")
    return study


def _episode_columns(texts: list[str], study: Study) -> Study:
    if not (steps := study.plan.steps_of(Episodes)):
        raise InputError("--episode-columns needs --episodes.")
    if len(texts) not in (1, len(steps)):
        raise InputError("Give --episode-columns once, or once for each file of episodes.")
    for old, text in zip(steps, cycle(texts)):
        given = _named(text, "--episode-columns", ("on", "code", "count", "time"))
        study = with_step(study, old, timed_by(study, replace(old, **given), given.get("time", old.time)))
    return study


def _named(text: str, flag: str, allowed: tuple[str, ...]) -> dict[str, Any]:
    given = {"_".join(words_in(name)): value for name, value in assignments(text, flag).items()}
    for name in given:
        require_choice(flag, name, allowed)
    return given


def _interventions(texts: list[str], study: Study) -> Study:
    """They replace what a saved analysis has for the same arms."""
    saved, steps = study.plan.steps_of(Intervention), list[Intervention]()
    usual = saved[0].label if len(saved) == 1 else None if study.has_many_arms else study.plan.roles.new
    for text in texts:
        given = _named(text, "--intervention", ("per_patient", "shared", "uses", "per_use", "label"))
        given |= {x: from_text(given[x], float, "--intervention") for x in given.keys() - {"uses", "label"}}
        steps.append(replace(Intervention(label=usual), **given))
    if not all(x.label for x in steps):
        raise InputError("Say which arm bears the cost, as in --intervention label=Surgery,per-patient=50.")
    arms = [label_key(x.label) for x in steps]
    kept = [x for x in study.plan.steps if not (isinstance(x, Intervention) and label_key(x.label) in arms)]
    return preparing.with_steps(study, [*kept, *steps])


def _keep(texts: list[str], study: Study) -> Study:
    """A saved filter on the same column takes the new limit or values: the one with such a test, if any has."""
    saved = study.plan.steps_of(Keep)
    for new in map(Keep.typed, texts):
        tests = {name: x for name, x in vars(new).items() if x not in (None, ())}
        alike = [x for x in saved if label_key(x.column) == label_key(new.column)]
        old = max(
            alike, key=lambda x: sum(getattr(x, name) not in (None, ()) for name in tests), default=None
        )
        saved = [x for x in saved if x is not old]
        study = with_step(study, old, replace(old, **tests) if old else new)
    return study


def _keep_only_in(label: str, study: Study, keep: list[str] | None) -> Study:
    """A saved filter on another column, such as one of eligibility, stays on every arm."""
    filters, columns = study.plan.steps_of(Keep), [label_key(Keep.typed(x).column) for x in keep or ()]
    if not keep and len(filters) != 1:
        raise InputError("--keep-only-in needs --keep.")
    for step in (x for x in filters if not keep or label_key(x.column) in columns):
        study = with_step(study, step, replace(step, only_in=label))
    return study


def _answers(text: str) -> dict[str, Any]:
    return {"answers": from_text(json.dumps(assignments(text, "--answers")), dict[str, int], "--answers")}


# By flag, in the order in which they are applied: its type, its help and what it does.
JOINS: dict[str, tuple[Any, str, Act]] = {
    "join": (list[str], "A file to join by patient, or a sheet as #Name. Repeat it for more.", _join),
    "join_on": (
        str,
        "The column of ids, and perhaps of visits.",
        _setting(Join, "--join", lambda x: {"on": tuple(names(x)), "right_on": ()}),
    ),
}
OTHERS: dict[str, tuple[Any, str, Act]] = {
    "value_set": (
        str,
        'Score EQ-5D items: a name such as "5L UK 2026", or a file of states and values.',
        _score,
    ),
    "instrument": (
        str,
        "5L, 3L or Y, if not the value set's. 5L with a 3L set is the crosswalk.",
        _setting(Score, "--value-set", lambda x: {"instrument": x}),
    ),
    "items": (
        list[str],
        "The five items in order, if not recognised. For visits in columns, repeat it as 6:a,b,c,d,e.",
        _setting(Score, "--value-set", _items),
    ),
    "from_zero": (
        bool,
        "EQ-5D levels are numbered from 0.",
        _setting(Score, "--value-set", lambda x: {"from_zero": x}),
    ),
    "answers": (
        str,
        "The levels of answers in words that are not recognised, as mild=2.",
        _setting(Score, "--value-set", _answers),
    ),
    "value_by": (
        str,
        "For a table by age and sex, as age=age,sex=gender.",
        _setting(Score, "--value-set", lambda x: _named(x, "--value-by", ("age", "sex"))),
    ),
    "unit_costs": (
        str,
        "Price counts by this file or #sheet.",
        partial(_with_table, Prices.with_unit_costs),
    ),
    "price_index": (
        str,
        "A file or #sheet of years and their index.",
        partial(_with_table, Prices.with_index),
    ),
    "price_year": (str, "The year of the prices, to which the index brings unit costs.", _year),
    "perspectives": (
        str,
        "Whose unit costs count, as a,b. Default: all.",
        lambda x, study: _with_prices(study, replace(prices_of(study.plan), perspectives=tuple(names(x)))),
    ),
    "blank": (
        str,
        "What a blank count is: missing or zero.",
        _setting(Price, "--unit-costs", lambda x: {"blank": x}),
    ),
    "once": (
        str,
        "Items that count once a patient, as a,b.",
        _setting(Price, "--unit-costs", lambda x: {"once": tuple(names(x))}),
    ),
    "episodes": (
        list[str],
        "A file or #sheet with a row for each episode, whose codes are in --unit-costs. Repeat it for more.",
        _episodes,
    ),
    "ids": (
        str,
        "Whether ids such as 007 and 7 are alike, or need an exact match.",
        _setting((Join, Episodes), "--join or --episodes", lambda x: {"ids": x}),
    ),
    "episode_columns": (
        list[str],
        "As on=id,code=hrg,count=nights,time=month. Give it once, or for each file in turn.",
        _episode_columns,
    ),
    "intervention": (
        list[str],
        "The new arm's own cost, as per-patient=50,shared=12000,uses=sessions,per-use=64. Repeat it with "
        "label=ARM for other arms.",
        _interventions,
    ),
    "keep": (list[str], "Keep patients, as site=North,South or sessions>=6. Repeat it for more.", _keep),
    "keep_only_in": (str, "The one arm to which --keep applies.", _keep_only_in),
}
