from ceacore.data.simulated import hip_trial
from tests.support import public_file


def test_mapping_from_a_reference_file(server, visitor, tmp_path):
    hip_trial().rename(columns={"hip_score": "oxford_hip"}).to_csv(tmp_path / "hips.csv", index=False)
    visitor.open(f"{server}/data").upload(tmp_path / "hips.csv").go("Mapped utilities")
    visitor.click("This trial has a questionnaire in place of utilities")
    visitor.page.locator("input[type=file]").set_input_files(public_file("proms_hip_mapping"))
    visitor.sees("Using proms_hip_mapping.csv").settle().pick("Predictors", "oxford_hip").pick(
        "Utility column", "eq5d"
    )
    visitor.sees("on 10,549 reference patients").sees("Naive (too narrow)").sees_a_result()
    visitor.pick("Form", "Probit").sees("the probit curve was fitted").pick(
        "Form", "Two-part"
    ).sees_a_result()
    visitor.go("CE plane").sees("shared two-part mapping, robust bootstrap").sees_a_result()


def test_the_two_part_model(server, visitor):
    visitor.open(f"{server}/utilities").sees("Health survey (simulated)").upload(
        public_file("proms_hip_mapping")
    )
    visitor.pick("Covariates for full health", "oxford_hip").sees(
        "Mean utility for “Typical patient” is 0.8"
    ).sees_a_result()
    with visitor.page.expect_download() as download:
        visitor.click("Workbook with live formulas")
    assert download.value.path().read_bytes().startswith(b"PK")
