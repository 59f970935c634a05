"""The library calls that repeat an analysis."""

from ceacore.analysis.naming import with_names
from ceacore.analysis.study import Study
from ceacore.calls import Call, Variable
from ceacore.data.examples import example
from ceacore.data.names import Names
from ceacore.data.reading import read_table
from ceacore.data.trial import Trial
from ceacore.engines.arms import compare_arms
from ceacore.formatting import quote
from ceacore.version import __version__

SHOW = r'''

def show(title, value):
    """Print on any console, with escapes for what it cannot show."""
    text = "".join(x if x.isprintable() else ascii(x)[1:-1] for x in str(value).replace("\u2212", "-"))
    encoding = sys.stdout.encoding or "utf-8"
    print(title, text.encode(encoding, "backslashreplace").decode(encoding))

'''


def _read(study: Study, role: str) -> str:
    if name := study.example_for(role):
        return str(Call(example, name))
    reading, codes = study.readings[role], dict[str, list[str]]()
    for column, code in reading.missing_codes:
        codes.setdefault(column, []).append(code)
    return f"{Call(read_table, study.files[role].name, **vars(reading) | {'missing_codes': codes})}.frame"


def python_script(study: Study) -> bytes:
    study = with_names(study, Names())  # they change no number
    plan = study.plan
    study.simulate()  # an analysis that does not run gets its error, not a broken script
    # A file's name is the user's text, so it cannot be a variable's.
    known = {"data": "frame", "reference": "reference"}
    files = {
        role: Variable(known.get(role, f"file_{place}"), title=quote(study.title(role)))
        for place, role in enumerate(study.readings)
    }
    calls = [("frame", step.call(files["data"], files)) for step in plan.steps]
    results, printing = (_of_many if study.has_many_arms else _of_two)(study, Variable("frame"))
    calls += results
    lines = [
        f'"""Repeats the base case of an analysis made with ceacore {__version__}. Run it beside its data files."""\n',
        "import sys\n",
        "import ceacore as cea",
        *sorted({line for _, call in calls for line in call.imports()}),
        SHOW,
        *(f"{variable.name} = {_read(study, role)}" for role, variable in files.items()),
        *(f"{name} = {call}" for name, call in calls),
        f"\nwtp = {study.wtp!r}",
        *printing,
        f"for note in {calls[-1][0]}.notes:",
        '    show("Note:", note)',
    ]
    return ("\n".join(lines) + "\n").encode()


def _of_two(study: Study, frame: Variable) -> tuple[list[tuple[str, Call]], list[str]]:
    analysis, plan = study.analysis, study.plan
    calls = [("trial", Call(Trial, frame, **plan.roles.in_use().arguments))] if analysis.trial else []
    means = analysis.method.comparison_call(analysis.source, analysis.settings_in_use, study.who.profile)
    how = f"level={plan.level!r}, interval={study.interval!r}"
    return [*calls, ("means", means)], [
        f"inb = means.inb(wtp, {how})",
        f'show("Incremental cost:", means.delta_cost({how}))',
        f'show("Incremental effect:", means.delta_effect({how}))',
        'show("Incremental net benefit:", inb)',
        f'show("ICER:", means.icer(level={plan.level!r}))',
        'show("Probability of cost-effectiveness:", means.ceac(wtp))',
        'show("EVPI per patient:", means.evpi(wtp))',
    ]


def _of_many(study: Study, frame: Variable) -> tuple[list[tuple[str, Call]], list[str]]:
    roles, options = (
        study.plan.roles.in_use(),
        study.method.call(study.whole.source, study.plan.settings).options,
    )
    given = roles.arguments | {"new": None, "standard": roles.arms[0], "arms": roles.arms}
    return [("arms", Call(compare_arms, frame, **given, **options, profile=study.who.profile))], [
        f"intervals = arms.simultaneous(wtp, level={study.plan.level!r})",
        "for table in (arms.frontier(), arms.probability_best(wtp), intervals):",
        "    for line in table.to_string().splitlines():",
        '        show("", line)',
        'show("Best arm:", arms.best(wtp))',
        'show("EVPI per patient:", arms.evpi(wtp))',
    ]
