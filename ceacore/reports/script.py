"""A Python script that repeats an analysis through the public interface.

Users' text enters only through repr, so it cannot become code.
"""

from ceacore import __version__
from ceacore.analysis.mapped_source import published_mapping
from ceacore.analysis.saving import Saved
from ceacore.analysis.study import Study
from ceacore.data.summary import Summary
from ceacore.data.table import ReadOptions
from ceacore.data.visits import Visits


class _Name(str):
    """Code, as opposed to a value."""

    def __repr__(self) -> str:
        return str(self)


def _call(function: str, *arguments: object, **options: object) -> _Name:
    parts = [
        *map(_code, arguments),
        *(f"{name}={_code(x)}" for name, x in options.items() if x not in (None, (), {}, [])),
    ]
    line = f"{function}({', '.join(parts)})"
    if len(line) > 90:
        line = "\n".join(
            [f"{function}(", *("    " + part.replace("\n", "\n    ") + "," for part in parts), ")"]
        )
    return _Name(line)


def _code(value: object) -> str:
    if isinstance(value, Visits | Summary):
        return _call(f"cea.{type(value).__name__}", **vars(value))
    return repr(list(value) if isinstance(value, tuple) else value)


def _read(path: str, reading: ReadOptions) -> _Name:
    codes: dict[str, list[str]] = {}
    for column, code in reading.missing_codes:
        codes.setdefault(column, []).append(code)
    return _Name(f"{_call('cea.read_table', path, **vars(reading) | {'missing_codes': codes})}.frame")


def python_script(study: Study, saved: Saved) -> bytes:
    plan = study.plan
    study.analysis.compare(study.who)  # an analysis that does not run gets its error, not a broken script
    lines = [
        f'"""Repeats an analysis made with ceacore {__version__}. Run it in the folder where it was saved."""',
        "",
        "import ceacore as cea",
        "",
    ]
    if saved.example or saved.data:
        source = (
            _call("cea.example", saved.example)
            if saved.example
            else _read(saved.data.path if saved.data else "", plan.reading)
        )
        lines.append(f"frame = {source}")
    if plan.long:
        lines.append(f"frame = {_call('cea.widen', _Name('frame'), **vars(plan.long))}")
    lines += _mapped(study, saved) if plan.mapping and not plan.summary else _engine(study)
    how = f"level={plan.level!r}, interval={study.interval!r}"
    lines += [
        "",
        f"wtp = {study.wtp!r}",
        f"inb = means.inb(wtp, {how})",
        f'print("Incremental cost:", means.delta_cost({how}))',
        f'print("Incremental effect:", means.delta_effect({how}))',
        'print("Incremental net benefit:", inb)',
        f'print("ICER:", means.icer(level={plan.level!r}))',
        'print("Probability of cost-effectiveness:", means.ceac(wtp))',
        'print("EVPI per patient:", means.evpi(wtp))',
        "for note in means.notes:",
        '    print("Note:", note)',
    ]
    return ("\n".join(lines) + "\n").encode()


def _engine(study: Study) -> list[str]:
    settings, summary, trial, profile = (
        study.analysis.settings,
        study.plan.summary,
        _Name("trial"),
        study.who.profile,
    )
    run = {"draws": settings.draws, "seed": settings.seed}
    lines = (
        []
        if summary
        else [f"trial = {_call('cea.Trial', _Name('frame'), **vars(study.plan.roles.in_use()))}"]
    )
    if settings.method == "bootstrap":
        call = _call(
            "cea.bootstrap", trial, slopes=settings.slopes, profile=profile, missing=settings.missing, **run
        )
        return [*lines, f"means = {call}"]
    families = dict(zip(("cost", "effect"), study.analysis.families(), strict=True))
    if settings.method == "copula":
        model = _call("cea.fit_copula", trial, copula=settings.copula, **run)
    elif settings.method == "multilevel":
        options = {
            "centres": settings.centres,
            "residuals": settings.residuals,
            "weights": settings.centre_weights,
        }
        model = _call("cea.fit_centres", trial, missing=settings.missing, **families, **options, **run)
    else:
        fit = _call("cea.fit_joint", trial, missing=settings.missing, seed=settings.seed, **families)
        if summary:
            fit = _call(
                "cea.fit_summary",
                summary.new,
                summary.standard,
                lower_is_better=summary.lower_is_better,
                **families,
            )
        model = _Name(f"{fit}{_call('.simulate', settings.method, **run)}")
    return [*lines, f"model = {model}", f"means = model.compare({profile or ''})"]


def _mapped(study: Study, saved: Saved) -> list[str]:
    plan, roles, settings = study.plan.mapping, study.plan.roles, study.plan.settings
    assert plan
    options: dict[str, object] = {name: getattr(roles, name) for name in ("arm", "new", "standard", "cost")}
    options |= {"predictors": plan.predictors, "method": plan.method_in_use, "horizon": plan.horizon}
    reference = None
    if plan.source == "published":
        options["coefficients"], options["covariance"] = published_mapping(study.frame, roles, plan)
        options["utility"] = plan.utility
    else:
        categories = [name for name in plan.categories if name in plan.predictors]
        options |= {
            "utility": plan.utility,
            "categories": categories,
            "mapping": plan.by,
            "link": plan.link,
            "robust": plan.robust,
        }
    if plan.source == "file":
        reference = (
            _read(saved.reference.path, plan.reading)
            if saved.reference
            else _call("cea.example", f"{saved.example}-reference")
        )
    return [
        f"means = "
        f"{_call('cea.compare_mapped', _Name('frame'), reference, **options, draws=settings.draws, seed=settings.seed)}"
    ]
