"""Flags, and the study that they describe. A declared option's flag follows from its declaration."""

import contextlib
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from ceacore.analysis.guessing import in_order, widening, with_costs
from ceacore.analysis.naming import with_names
from ceacore.analysis.plan import NamedProfile, Plan
from ceacore.analysis.profiles import profile_name
from ceacore.analysis.study import Study
from ceacore.cli.plan_flags import ARMS, FACTORS, FURTHER, with_chosen_arms
from ceacore.cli.step_flags import JOINS, NEEDS, OTHERS, Act
from ceacore.data.labels import find_column, label_key
from ceacore.data.missing_codes import parse_codes
from ceacore.data.roles import Roles, arm_labels
from ceacore.data.times import counts_visits, times_in
from ceacore.data.visits import Visits
from ceacore.errors import InputError, require_finite, require_probability
from ceacore.formatting import quote, quoted_list
from ceacore.methods.mapped import MappingPlan
from ceacore.options import Numbers, choices_of, names, options_of
from ceacore.saving import read_steps
from ceacore.steps.widen import Widen
from ceacore.topics.paths import assignments, changed, declared_at, from_text, joined, read

WHOLE_PLAN = Plan(roles=Roles(visits=Visits()), mapping=MappingPlan())  # in which every path leads somewhere


@dataclass(frozen=True)
class Flag:
    name: str
    path: str
    help: str = ""
    parse: Callable[[Any, Study], Any] | None = None
    act: Act | None = None  # in place of setting one value
    kind: Any = None  # of what is typed, if not the option's

    def __str__(self) -> str:
        return f"--set {self.name}" if "." in self.name else f"--{self.name.replace('_', '-')}"

    @property
    def parameter(self) -> inspect.Parameter:
        """Every default is None, so that a flag which is given can be told from one which is not."""
        (declared, kind), usual = declared_at(WHOLE_PLAN, self.path), read(WHOLE_PLAN, self.path)
        literal = next((x for x in (kind, *get_args(kind)) if get_origin(x) is Literal), None)
        choices = get_args(literal) if literal else declared.choices
        given: Any = self.kind or (bool if kind is bool else str)
        if given is str and isinstance(choices, Mapping | tuple):
            given = Literal[tuple(filter(None, choices))]
        words = (
            self.help
            or f"{declared.label.format(currency='money', effect='unit of effect', name='')}. {declared.help}"
        )
        option = typer.Option(
            help=words,
            show_default=str(usual) if usual not in (None, "", (), {}) and not self.parse else False,
        )
        return inspect.Parameter(
            self.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[given | None, option],
        )

    def applied(self, study: Study, every: Mapping[str, Any]) -> Study:
        given = every[self.name]
        if self.act:
            return self.act(given, study, *(every[name] for name in NEEDS.get(self.name, ())))
        plan, parent = study.plan, self.path.rpartition(".")[0]
        if parent == "roles.visits" and plan.roles.visits is None:
            study = study.with_plan(roles=replace(plan.roles, visits=Visits()))
        value = self.parse(given, study) if self.parse else self._value(given, study)
        if self.path == "names.columns":
            return with_names(study, replace(plan.names, columns=value))
        if self.path == "roles.cost" and "," in given and label_key(given) not in map(label_key, study.frame):
            return with_costs(study, names(given))
        plan = changed(study.plan, self.path, value)
        if needs := declared_at(plan, self.path)[0].needs:
            plan = changed(plan, f"{parent}.{needs}", True)
        if self.path == "roles.new":  # it names a pair
            plan = changed(plan, "roles.arms", ())
        if self.path == "roles.standard" and plan.roles.arms:
            return with_chosen_arms(joined(plan.roles.arms), replace(study, plan=plan))
        if self.path == "profiles":
            plan = replace(plan, profile=value[0].name)
        return replace(study, plan=plan)

    def _value(self, given: Any, study: Study) -> Any:
        (declared, kind), (parent, _, name) = declared_at(study.plan, self.path), self.path.rpartition(".")
        owner = read(study.plan, parent)
        if kind == Numbers and declared.suggest:
            keys = list(declared.suggest(owner, study))
            if "=" in given:
                return {self._among(key, keys): x for key, x in from_text(given, kind, str(self)).items()}
            numbers = from_text(given, tuple[float, ...], str(self))
            if not len(keys) - declared.spare <= len(numbers) <= len(keys):
                raise InputError(
                    f"{self} takes a number for each of {quoted_list(keys)}, not {quote(given)}."
                )
            return dict(zip(keys, numbers, strict=False))
        value = given if isinstance(given, bool) else from_text(given, kind, str(self))
        if isinstance(value, float) and self.path.startswith("topics."):
            (require_probability if declared.widget == "share" else require_finite)(str(self), value)
        if callable(declared.choices) and isinstance(value, str):
            return self._among(value, list(choices_of(owner, name, study) or ()))
        return value

    def _among(self, given: str, choices: list[str]) -> str:
        for choice in choices:
            if label_key(choice) == label_key(given):
                return choice
        raise InputError(
            f"{self} names {quote(given)}, which is not one of {quoted_list(choices, 12) or 'its choices'}."
        )


def flags_of(path: str) -> list[Flag]:
    """For the options declared at a place in the plan."""
    declared = options_of(read(WHOLE_PLAN, path)).items()
    return [Flag(x.flag or name, f"{path}.{name}".lstrip(".")) for name, x in declared if x.flag != ""]


def reading_flags(path: str) -> list[Flag]:
    return [
        Flag("sheet", f"{path}.sheet", "A workbook's sheet, or an R file's data frame."),
        Flag("separator", f"{path}.separator", "comma, semicolon, tab, or any one character."),
        Flag("decimal", f"{path}.decimal", "The decimal mark: point or comma."),
        Flag("encoding", f"{path}.encoding", "A text file's encoding, such as cp1250."),
        Flag(
            "missing_codes",
            f"{path}.missing_codes",
            "Codes for missing, as -99,qaly=999.",
            lambda x, _: parse_codes(x),
        ),
    ]


def _timed(text: str, study: Study) -> dict[str, float]:
    """Columns with their times. A name such as utility_6 may stand alone."""
    entries = [entry.rpartition("=") for entry in names(text)]
    bare, unit = [name for _, sign, name in entries if not sign], read(study.plan, "roles.visits.time_unit")
    known = times_in(bare, unit, unit_is_known=not any(map(counts_visits, bare)))
    times = {}
    for name, sign, time in entries:
        with contextlib.suppress(ValueError):
            times[name.strip() if sign else time] = float(time) if sign else known[time]
        if math.isnan(times.get(name.strip() if sign else time, math.nan)):
            raise InputError(
                f"The visit {quote(name + sign + time)} needs a time, as in u6=6. A visit's number is not one."
            )
    return times


def _scheduled(text: str, study: Study) -> tuple[Any, ...]:
    if not widening(study):
        raise InputError("--schedule needs --long.")
    times = from_text(text, tuple[float, ...], "--schedule")
    return tuple(replace(x, schedule=times) if isinstance(x, Widen) else x for x in study.plan.steps)


def _arm_names(text: str, study: Study) -> dict[str, str]:
    given, frame = assignments(text, "--arm-names"), study.frame
    labels = arm_labels(frame, str(find_column(frame, study.plan.roles.arm, "arm")))
    for label in (x for x in given if label_key(x) not in map(label_key, labels)):
        raise InputError(f"--arm-names names {quote(label)}, but the arms are {quoted_list(labels)}.")
    return given


def _column_names(text: str, study: Study) -> dict[str, str]:
    given = assignments(text, "--column-names")
    return {str(find_column(study.frame, name, "display name")): shown for name, shown in given.items()}


def _widened(text: str, study: Study) -> tuple[Any, ...]:
    if len(names(text)) != 2:
        raise InputError(f"--long takes the patient and time columns, as id,month, not {quote(text)}.")
    others = (step for step in study.plan.steps if not isinstance(step, Widen))
    return in_order(study, [Widen(names(text)[0], names(text)[1]), *others]).plan.steps


def _steps(texts: list[str], study: Study) -> tuple[Any, ...]:
    entries = [text.partition(":") for text in texts]
    return *study.plan.steps, *read_steps(
        [{"step": name} | assignments(rest, "--step") for name, _, rest in entries]
    )


def one_profile(text: str, design: Any, shown: Callable[[str], str] = str) -> tuple[NamedProfile]:
    values = design.resolve({shown(name): value for name, value in assignments(text, "--profile").items()})
    return (NamedProfile.of(profile_name(values), values),)


def _profile(text: str, study: Study) -> tuple[NamedProfile]:
    if not study.method.adjusts:
        raise InputError(
            f"The {study.method.name} model has no covariates, so it has no profiles. Use another method."
        )
    return one_profile(text, study.analysis.design, study.plan.names.column)


ROLES = {
    "new": "The new arm's label.",
    "standard": "The standard arm's label, if there are over two arms.",
    "cost": "The cost column, or several to add up, as a,b.",
    "effect": "The effect column.",
    "covariates": "Columns to adjust for, as a,b.",
    "cost_covariates": "Further columns for which the bootstrap adjusts only cost.",
    "effect_covariates": "Further columns for which the bootstrap adjusts only the effect.",
    "imputation_predictors": "Columns that help to impute, and adjust nothing.",
    "categories": "Numeric covariates to treat as categories.",
    "centre": "The column that holds the centre or cluster.",
    "other_effects": "More effect columns, for the effects command.",
    "lower_is_better": "Effect columns in which a fall is a gain.",
}


def _acts(known: dict[str, tuple[Any, str, Act]], path: str = "steps") -> list[Flag]:
    return [Flag(name, path, words, act=act, kind=kind) for name, (kind, words, act) in known.items()]


def trial_flags() -> list[Flag]:
    """In the order in which they are applied."""
    return [
        *reading_flags("reading"),
        Flag("long", "steps", "For one row a visit: the patient and time columns, as id,month.", _widened),
        Flag(
            "schedule",
            "steps",
            "Planned times, where --long's are dates (in months) or each patient's own.",
            _scheduled,
        ),
        Flag(
            "step",
            "steps",
            "A further step of preparation, as name:option=value. Repeat it for more.",
            _steps,
            kind=list[str],
        ),
        Flag("arm", "roles.arm", "The column that holds the arm."),
        *_acts(JOINS),
        *_acts(FACTORS),
        *(Flag(name, f"roles.{name}", words) for name, words in ROLES.items() if name in ("new", "standard")),
        *_acts(ARMS, "roles.arms"),
        Flag("time_unit", "roles.visits.time_unit", "Of visits and deaths."),
        *_acts(OTHERS),
        *(
            Flag(name, f"roles.{name}", words)
            for name, words in ROLES.items()
            if name not in ("new", "standard")
        ),
        Flag(
            "utility_visits",
            "roles.visits.utilities",
            "Build QALYs from these columns and times: u0=0,u6=6.",
            _timed,
        ),
        Flag(
            "cost_visits",
            "roles.visits.costs",
            "Build total cost from these columns and times: c6=6,c12=12.",
            _timed,
        ),
        Flag("discount_effect", "roles.visits.discount_effect", "A yearly rate for visits' QALYs, as 0.035."),
        Flag("discount_cost", "roles.visits.discount_cost", "A yearly rate for visits' costs."),
        Flag("death", "roles.visits.death", "The column with the time of death."),
        Flag("death_unit", "roles.visits.death_unit", "How --death is given, if not in the visits' unit."),
        Flag(
            "death_status",
            "roles.visits.death_status",
            "Says who died, if --death has a time for the living too.",
        ),
        Flag(
            "start_date",
            "roles.visits.start_date",
            "The column with the date from which a date of death counts.",
        ),
        Flag("arm_names", "names.arms", "Names to show for the arms, as 1=Surgery,0=Usual care.", _arm_names),
        Flag(
            "column_names",
            "names.columns",
            "Names to show for columns, as bl_u=Baseline utility.",
            _column_names,
        ),
        Flag("currency", "units.currency", "A sign or code to print with costs."),
        *flags_of("settings"),
        *flags_of(""),
        Flag("profile", "profiles", "One kind of patient, as age=60,sex=female.", _profile),
        *_acts(FURTHER, "scenarios"),
    ]
