"""Imports between the folders run one way."""

import ast

import pytest
from support import ROOT

ROLES = {"plant", "nodes", "controller"}
MAY_IMPORT = {
    "core": set(),
    "network": {"core"},
    **{role: {"core", "network"} for role in ROLES},
    "synthesis": {"core", "network", *ROLES, "report"},
    "report": {"core"},
}


@pytest.mark.parametrize("folder", sorted(MAY_IMPORT))
def test_a_folder_imports_only_those_below_it(folder):
    imported = {
        node.module.split(".")[0]
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(ROOT).parts)
    }
    assert imported <= MAY_IMPORT[folder]
    assert folder == "core" or "core" in imported
