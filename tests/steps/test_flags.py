"""Flags of preparation that are repeated, combined, or laid over a saved analysis."""

import pandas as pd
import pytest

import ceacore as cea
from ceacore import saving
from ceacore.analysis.preparing import prepared_table
from tests.dashboard import Dashboard
from tests.small_raw_trial import (
    MONTHS,
    PATIENTS,
    PRICES,
    RAW,
    STAYS,
    TIMED,
    USUAL,
    VISITS,
    costs,
    extra,
    saved,
)
from tests.support import command, command_json

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("small_raw_trial")]


def extra_cost(capsys, *flags):
    return command_json(capsys, "run", *flags)["delta_cost"]["value"]


def workbook(path, **changes):
    sheets = {"Visits": VISITS, "Patients": PATIENTS, "Unit costs": PRICES, "Episodes": STAYS} | changes
    with pd.ExcelWriter(path) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return path


def test_several_files_of_episodes_add_up(capsys):
    STAYS[:25].to_csv("in.csv", index=False)
    STAYS[25:].assign(nights=2).to_csv("out.csv", index=False)
    columns, twice = "--episode-columns=time=month,count=nights", pd.concat([STAYS[25:]] * 2)
    analysis = saved(capsys, *RAW, "--episodes=in.csv", "--episodes=out.csv", *TIMED, columns)
    both = extra(costs(pd.concat([STAYS[:25], twice]), 0.1))
    assert extra_cost(capsys, analysis, "--episodes=out.csv", "--episodes=in.csv") == both
    assert extra_cost(capsys, analysis, "--episodes=out.csv") == extra(costs(twice, 0.1))
    assert "Give each file once" in command(capsys, "run", *RAW, *["--episodes=in.csv"] * 2)[2]


def test_episodes_say_when_their_nights_are_not_counted():
    stays, options = STAYS.drop(columns="month").assign(nights=3), {"on": "id", "code": "hrg"}
    notes = [
        str(cea.add_episodes(PATIENTS, stays, PRICES, **options, count=x).attrs) for x in (None, "nights")
    ]
    assert ["charged once" in x for x in notes] == [True, False]


@pytest.mark.parametrize("first", [0, 1])
def test_episodes_follow_the_times_given_to_numbered_visits(capsys, first):
    numbers = {month: first + place for place, month in enumerate(MONTHS)}
    VISITS.assign(visit=VISITS.month.map(numbers)).drop(columns="month").to_csv("visits.csv", index=False)
    utilities, spending = (
        ",".join(f"{name}_{numbers[x]}={x}" for x in months)
        for name, months in (("utility", MONTHS), ("cost", MONTHS[1:]))
    )
    flags = [x.replace("id,month", "id,visit") for x in RAW]
    flags += ["--episodes=stays.csv", *TIMED, "--utility-visits", utilities, "--cost-visits", spending]
    assert extra_cost(capsys, *flags) == extra(costs(STAYS, 0.1))


def test_a_corrected_workbook_replaces_every_sheet_that_is_read(tmp_path, capsys):
    book = workbook(tmp_path / "book.xlsx")
    sheets = ["--sheet=Visits", "--join=#Patients", "--unit-costs=#Unit costs", "--episodes=#Episodes"]
    analysis = tmp_path / saved(capsys, book, *sheets, "--long=id,month", *USUAL, *TIMED)
    dashboard = Dashboard().upload(analysis.read_bytes(), "saved.toml").upload(book.read_bytes(), "book.xlsx")
    book = workbook(tmp_path / "corrected.xlsx", Patients=PATIENTS.assign(age=50), Episodes=STAYS[:9])
    assert extra_cost(capsys, "saved.toml", "--data", book) == extra(costs(STAYS[:9], 0.1))
    study = dashboard.upload(book.read_bytes(), "book.xlsx").study
    assert study.analysis.compare().point[0] == extra(costs(STAYS[:9], 0.1))
    assert set(prepared_table(study).age) == {50}
    assert "were not read again" in dashboard.text
    assert len({x.digest for x in saving.load(saving.dump(study)).files.values()}) == 1


def test_each_arm_keeps_its_own_intervention(capsys):
    both = ["--intervention=per-patient=500,shared=150", "--intervention=label=Usual care,per-patient=200"]
    analysis, plain = saved(capsys, *RAW, *both), extra_cost(capsys, *RAW)
    assert extra_cost(capsys, analysis) == pytest.approx(plain + 510 - 200)
    assert extra_cost(capsys, analysis, "--intervention=per-patient=50") == pytest.approx(plain + 50 - 200)


def test_a_filter_for_one_arm_leaves_a_saved_filter_on_both(capsys):
    analysis, is_new = saved(capsys, *RAW, "--keep=age>=50"), PATIENTS.arm == "Physio"

    def kept(*flags):
        patients = command_json(capsys, "run", analysis, *flags)["patients"]
        return patients["new"] + patients["standard"]

    adherent = (PATIENTS.age >= 50) & (~is_new | (PATIENTS.dose >= 3))
    assert kept("--keep=dose>=3", "--keep-only-in=Physio") == adherent.sum()
    assert kept("--keep=age>=45") == (PATIENTS.age >= 45).sum()
    assert kept("--keep=age<=70") == PATIENTS.age.between(50, 70).sum()
    saved(capsys, *RAW, "--keep=age>=50", "--keep=age<=70")
    assert kept("--keep=age>=45") == PATIENTS.age.between(45, 70).sum()


def test_ids_that_differ_in_form_are_settled_in_one_command(capsys):
    PATIENTS.assign(id=PATIENTS.id.map("{:03}".format)).to_csv("patients.csv", index=False)
    assert "--ids alike" in command(capsys, "run", *RAW)[2]
    assert extra_cost(capsys, *RAW, "--ids=alike", "--episodes=stays.csv") == extra(costs(STAYS))


def test_questionnaires_and_counts_may_have_their_own_schedules(capsys):
    base = command_json(capsys, "run", *RAW)
    VISITS.drop(columns="gp").to_csv("visits.csv", index=False)
    use = VISITS[["id", "month", "gp"]].replace({"month": {6: 3}})
    use.to_csv("use.csv", index=False)
    apart = command_json(capsys, "run", RAW[0], "--join=use.csv", *RAW[1:])
    for key in ("delta_cost", "delta_effect"):
        assert apart[key]["value"] == pytest.approx(base[key]["value"])
    assert 'Nobody has any count for "cost_6"' in " ".join(apart["notes"])
    pd.concat([use, use[4:5]]).to_csv("use.csv", index=False)
    error = command(capsys, "run", RAW[0], "--join=use.csv", *RAW[1:])[2]
    assert '"use.csv"' in error
    assert f"data rows 5 and {len(use) + 1}" in error


def test_a_missing_code_need_be_in_only_one_file(capsys):
    PATIENTS.replace({"dose": {3: 999}}).to_csv("patients.csv", index=False)
    notes = " ".join(command_json(capsys, "run", *RAW, "--missing-codes=999,777")["notes"])
    assert 'missing code "777"' in notes
    assert 'missing code "999"' not in notes


def test_a_flag_that_does_not_add_up_says_so_when_it_is_repeated(capsys):
    flags = ["--covariates=age", "--covariates", "dose", "--keep=age>=41", "--keep=age<=79"]
    status, _, errors = command(capsys, "run", *RAW, *flags)
    assert (status, errors) == (
        0,
        "Caution: --covariates was given more than once, and only the last counts.\n",
    )
