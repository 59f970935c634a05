import ast

import pytest

from tests.dashboard import PAGES
from tests.support import ROOT


@pytest.mark.parametrize("name", PAGES)
def test_every_page_hands_a_cold_start_to_the_router(name):
    statements = ast.parse((ROOT / "pages" / f"{name}.py").read_text(encoding="utf-8")).body[1:]
    first = next(x for x in statements if not isinstance(x, ast.Import | ast.ImportFrom))
    assert ast.unparse(first) == "router.ensure()"
