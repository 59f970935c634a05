from tests.support import public_file


def test_pbs_by_site(server, visitor):
    visitor.open(f"{server}/data").upload(public_file("pbs")).sees('Column "site" may hold centres')
    visitor.pick("Centre column", "site").sees("cluster-randomised trial with 23 centres").go("Centres")
    visitor.sees("resampling centres").sees("Intraclass correlation").sees_a_result()
    visitor.pick("Incomplete patients", "Impute what they lack").sees(
        "missing outcomes imputed, resampling centres"
    )
    visitor.click("More settings").pick("Method", "Multilevel model for centres").go("CE plane")
    visitor.sees("delta-method t(20.8)").sees_a_result().pick("Centres", "Fixed").sees("Use random centres")
