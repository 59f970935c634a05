"""What a program written against ceacore can reach. `python -m tests.release.surface` prints it as JSON."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from pathlib import Path

import typer

import ceacore as cea
from ceacore import cli

SAVED = Path(__file__).resolve().parents[1] / "saved" / "format-1"
TRIAL = (
    f"{SAVED / 'trial.csv'} --missing-codes cost=-99 --arm arm --new new --cost cost --wtp 20000 --draws 200"
)
COMMANDS = {
    "run": f"run {TRIAL} --effect qaly --missing impute --covariates age --profile age=60",
    "nmb": f"nmb {TRIAL} --effect qaly",
    "effects": f"effects {TRIAL} --effect qaly --other-effects score",
    "ratios": f"ratios {TRIAL} --effect qaly --prior 0,500,0,0.1 --wta 40000",
    "coverage": f"coverage {TRIAL} --effect qaly --replications 20 --jobs 1",
    "mapped": f"mapped {TRIAL} --predictors score --check",
    "two-part": f"two-part {SAVED / 'survey.csv'} --utility utility --covariates age,sex --draws 200",
}


def printed_json(*arguments):
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.suppress(SystemExit):
        cli.main([*map(str, arguments), "--json"])
    return json.loads(output.getvalue())


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {x for key, item in value.items() for x in (f"{path}{key}", *key_paths(item, f"{path}{key}."))}
    return {x for item in value for x in key_paths(item, path)} if isinstance(value, list) else set()


def json_keys(command):
    return sorted(key_paths(printed_json(*COMMANDS[command].replace("\\", "/").split())))


def parameters(function):
    """As "name", "name=default", or with "*" in front where it must be given by name."""
    return [
        ("*" if p.kind is p.KEYWORD_ONLY else "")
        + p.name
        + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
        if p.name != "self" and not p.name.startswith("_")
    ]


def results():
    """One of each object that the exported functions return."""
    table = cea.read_table(SAVED / "trial.csv", missing_codes=[-99])
    trial = cea.Trial(table.frame, arm="arm", new="new", cost="cost", effect="qaly", centre="centre")
    means, model = cea.bootstrap(trial, draws=10), cea.fit_joint(trial)
    simulation = model.simulate(draws=10)
    return {
        "Table": table,
        "Trial": trial,
        "Visits": cea.Visits(),
        "Summary": cea.Summary(n=9, cost_mean=1, effect_mean=1, cost_sd=1, effect_sd=1, correlation=0),
        "Comparison": means,
        "Estimate": means.inb(1),
        "RatioSet": means.icer(),
        "Patient": simulation.patient(),
        "fit_joint()": model,
        "simulate()": simulation,
        "fit_centres()": cea.fit_centres(trial, draws=10),
        "fit_copula()": cea.fit_copula(trial, draws=10),
        "fit_two_part()": cea.fit_two_part(cea.read_table(SAVED / "survey.csv").frame, utility="utility"),
        "pairs()": cea.pairs(trial),
    }


def library():
    """Parameters by name, or None for what is not called."""
    exported = {name: getattr(cea, name) for name in cea.__all__}
    found = {name: None if x is cea.InputError else parameters(x) for name, x in exported.items()}
    for owner, result in results().items():
        for name in (x for x in dir(result) if not x.startswith("_")):
            member = getattr(result, name)
            found[f"{owner}.{name}"] = parameters(member) if inspect.ismethod(member) else None
        if dataclasses.is_dataclass(result) and owner in exported:
            found[f"{owner} fields"] = [x.name for x in dataclasses.fields(result) if x.name[0] != "_"]
    return found


def choices(option, command):
    listed = re.search(r"<(\S+\|\S+)>", option.get_help_record(typer.Context(command))[0])
    return sorted(listed[1].split("|")) if listed else []


def flags():
    return {
        f"{name} {flag}": {
            "required": bool(option.required),
            "takes_value": not getattr(option, "is_flag", False),
            "choices": choices(option, command),
        }
        for name, command in typer.main.get_command(cli.app).commands.items()
        for option in command.params
        for flag in (*option.opts, *option.secondary_opts)
    }


if __name__ == "__main__":
    surface = {"library": library(), "flags": flags(), "json": {x: json_keys(x) for x in COMMANDS}}
    surface["saved"] = {
        path.stem: {
            key: record[key] for key in ("patients", "wtp", "profile", "delta_cost", "delta_effect", "inb")
        }
        for path in sorted(SAVED.glob("*.toml"))
        for record in [printed_json("run", path)]
    }
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for part, entries in surface.items()
    ]
    print("{\n" + ",\n".join(parts) + "\n}")
