"""Two forms that make a statement a puzzle, and that ruff has no rule against."""

import ast

import pytest

from lbo_core.resources import PACKAGE

SEQUENCES = ast.List | ast.Tuple | ast.ListComp | ast.JoinedStr


def is_condition(node):
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", None) in ("bool", "any", "all", "isinstance")
    return isinstance(node, ast.Compare | ast.BoolOp) or isinstance(getattr(node, "op", None), ast.Not)


def is_puzzle(node):
    if isinstance(node, ast.IfExp):
        return any(isinstance(inner, ast.IfExp) for inner in ast.walk(node) if inner is not node)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return isinstance(node.left, SEQUENCES) and is_condition(node.right)
    return False


def puzzles_in(code):
    return [node.lineno for node in ast.walk(ast.parse(code)) if is_puzzle(node)]


@pytest.mark.parametrize(
    ("code", "lines"),
    [("[a] * (not b)", [1]), ("a if b else c if d else e", [1]), ("[a] * count", []), ("a if b else c", [])],
)
def test_only_puzzles_are_found(code, lines):
    assert puzzles_in(code) == lines


def test_no_list_is_multiplied_by_a_condition_and_no_conditional_is_nested():
    modules = sorted(PACKAGE.rglob("*.py"))
    assert [f"{path}:{line}" for path in modules for line in puzzles_in(path.read_text("utf-8"))] == []
