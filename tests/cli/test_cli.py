import pytest

import ceacore as cea
from tests.support import TRIALS, command, command_json, public_file, simulated_frame, trial_of

ROLES = ["--arm", "arm", "--new", "new", "--cost", "cost", "--effect", "qaly", "--wtp", "20000"]


@pytest.fixture
def file(tmp_path):
    simulated_frame().to_csv(tmp_path / "trial.csv", index=False)
    return tmp_path / "trial.csv"


def test_json_is_strict_and_matches_r(capsys):
    known = TRIALS["fluoxpin"]
    roles = ["--arm", "arm", "--new", "pindolol", "--cost", "cost", "--effect", "respond", "--wtp", 100_000]
    record = command_json(capsys, "run", public_file("fluoxpin"), *roles)
    assert record["patients"] == {"new": 55, "standard": 56, "excluded": 0}
    assert record["inb"]["value"] == pytest.approx(known["unadjusted"]["inb"])
    low, high = (pytest.approx(end) for end in known["fieller"]["limits"])
    assert (record["icer"]["shape"], record["icer"]["pieces"]) == ("two_rays", [[None, low], [high, None]])
    assert {"delta_cost", "delta_effect", "probability_cost_effective", "evpi", "notes"} <= record.keys()


def test_flags_give_the_librarys_numbers(capsys, file):
    flags = [
        "--covariates",
        "age,group",
        "--profile",
        "age=70,group=TOP",
        "--method",
        "fiducial",
        "--seed",
        9,
    ]
    record = command_json(
        capsys,
        "run",
        file,
        *ROLES,
        *flags,
        "--cost-family",
        "gamma",
        "--effect-family",
        "normal",
        "--side",
        "lower",
    )
    model = cea.fit_joint(trial_of(simulated_frame(), covariates=["age", "group"]), cost="gamma")
    inb = model.simulate(seed=9).compare({"age": 70, "group": "top"}).inb(20_000, side="lower")
    assert [record["inb"][key] for key in ("value", "lower", "upper")] == [inb.value, inb.lower, None]


def test_text_opens_with_the_verdict(capsys, file):
    status, output, _ = command(capsys, "run", file, *ROLES, "--currency", "EUR")
    assert status == 0
    assert output.startswith("At EUR 20,000 per QALY, ")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--new", "x"], 'no arm "x"'),
        (["--wtp", "-4"], "negative"),
        (["--profile", "70"], "name=value"),
        (["--draws", 1], "draws"),
    ],
)
def test_bad_input_gives_one_message_and_status_2(capsys, file, flags, message):
    status, output, errors = command(capsys, "run", file, *ROLES, *flags)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors


def test_a_missing_file(capsys, tmp_path):
    assert command(capsys, "run", tmp_path / "none.csv", *ROLES)[::2] == (
        2,
        'Error: Cannot read "none.csv": No such file or directory. Check the path.\n',
    )


def test_a_one_sided_limit_is_not_read_as_doubt(capsys, file):
    flags = [file, *ROLES, "--wtp", 0]
    assert command_json(capsys, "run", *flags)["verdict"] == "no"
    words = " ".join(command(capsys, "run", *flags, "--side", "lower")[1].split())
    assert "one-sided limit does not show that new is cost-effective" in words
