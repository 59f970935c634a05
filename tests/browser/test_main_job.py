import io
import os
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.support import ROOT, TRIALS, public_file, simulated_frame

CORE = ["Covariate profiles", "CE plane", "CEAC and ECDF", "Threshold solver"]


def test_from_a_file_to_a_decision(server, visitor):
    visitor.open(f"{server}/data").upload(public_file("pbs"))
    visitor.pick("Cost column", "c12").pick("Cost column", "cost").pick("New arm", "control")
    visitor.sees("net benefit of 250 ").pick("New arm", "PBS").sees("net benefit of −250 ")
    for name in ("u0", "c0", "age"):
        visitor.pick("Baseline covariates", name, search=True)
    visitor.sees("net benefit of −590 ")
    for title in CORE:
        visitor.go(title).sees_a_result()

    adjusted = TRIALS["pbs"]["adjusted"]["arm_specific_slopes"]
    cost, effect = (adjusted[key]["estimate"] for key in ("delta_cost", "delta_effect"))
    visitor.go("CE plane").type("Exact value", 49_500)
    visitor.page.get_by_role("slider").first.press("ArrowRight")
    visitor.sees("50,000 per QALY").sees(f"{round(50_000 * effect - cost, -1):,.0f}").settle()
    with visitor.page.expect_download() as download:
        visitor.page.get_by_role("button", name="Numbers (CSV)").last.click()
    numbers = pd.read_csv(io.BytesIO(download.value.path().read_bytes())).set_index("quantity")
    assert numbers.loc["Incremental net benefit (INB)", "value"] == pytest.approx(50_000 * effect - cost)


def test_settings_survive_a_page_change_and_a_reload(server, visitor):
    visitor.open(f"{server}/?wtp=25000").sees("At £25,000 per QALY").go("CE plane")
    visitor.pick("Profile", "Age 70, moderate pain").type("Exact value", 31_234.5)
    visitor.pick("Method", "Model: fiducial draws").go("CEAC and ECDF")
    before = visitor.main.locator("h4").inner_text()
    visitor.page.reload()
    visitor.settle().sees(before).sees("£31,234.5 per QALY").sees("Age 70, moderate pain”").sees(
        "Method: fiducial"
    )


def test_figures_save_as_png_and_svg(server, visitor):
    visitor.open(f"{server}/plane").click("More settings")
    for kind, start in (("PNG", b"\x89PNG"), ("SVG", b"<svg")):
        visitor.click(kind)
        with visitor.page.expect_download() as download:
            visitor.page.get_by_role("button", name="Download plot").click()
        assert download.value.path().read_bytes().startswith(start)


def test_the_wheel_works_away_from_the_checkout(visitor, tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)  # the wheel is built from the sdist
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0].split("-")[0] for name in wheel.namelist()} == {"ceacore"}
        wheel.extractall(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    simulated_frame().to_csv(tmp_path / "trial.csv", index=False)
    ceacore = [sys.executable, "-m", "ceacore"]
    flags = ["--arm", "arm", "--new", "new", "--cost", "cost", "--effect", "qaly", "--wtp", "1"]
    output = subprocess.check_output([*ceacore, "run", "trial.csv", *flags], cwd=tmp_path, env=environment)
    assert b"old is favoured over new" in output
    with serving(*ceacore, "app", folder=tmp_path, env=environment) as address:
        visitor.open(address).sees("is favoured over").go("CE plane").sees_a_result()
        # Without the packaged settings Streamlit would show this button, and report usage.
        expect(visitor.page.get_by_test_id("stAppDeployButton")).to_have_count(0)
