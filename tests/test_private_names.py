"""A name with a leading underscore belongs to its own module."""

import ast

from tests.support import ROOT

WORD_XML = {
    "_p",
    "_tr",
    "_tc",
    "_inline",
}  # python-docx's only way to rules, repeated headings and page numbers


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def borrowed(source):
    nodes = list(ast.walk(ast.parse(source)))
    imported = {x.name for node in nodes if isinstance(node, ast.ImportFrom) for x in node.names}
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own |= {x.attr for x in attributes if isinstance(x.ctx, ast.Store) or ast.unparse(x.value) == "self"}
    return set(filter(is_private, imported | ({x.attr for x in attributes} - own - WORD_XML)))


def test_no_module_uses_anothers_private_names():
    assert borrowed("from a import _b\nc._d\nself._e") == {"_b", "_d"}
    files = [*(ROOT / "ceacore").rglob("*.py"), *(ROOT / "pages").rglob("*.py")]
    found = {str(path): names for path in files if (names := borrowed(path.read_text(encoding="utf-8")))}
    assert found == {}
