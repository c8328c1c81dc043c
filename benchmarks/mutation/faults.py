"""The one-place faults that can be planted in a source file."""

import ast
from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from types import CodeType

ROOT = Path(__file__).resolve().parents[2]

_PAIRS = [
    (ast.Add, ast.Sub),
    (ast.Mult, ast.Div),
    (ast.BitAnd, ast.BitOr),
    (ast.And, ast.Or),
    (ast.Lt, ast.LtE),
    (ast.Gt, ast.GtE),
    (ast.Eq, ast.NotEq),
    (ast.In, ast.NotIn),
    ("min", "max"),
    ("minimum", "maximum"),
    ("fmin", "fmax"),
    ("any", "all"),
    ("gross", "net"),
]
_OPPOSITE: dict[object, object] = dict(_PAIRS) | {second: first for first, second in _PAIRS}
_NOT_ARITHMETIC = {"frozen", "eq", "repr", "strict", "maintain_order", "named"}  # keyword arguments
_TOLERANCE = 1e-5  # a smaller constant guards against rounding


@dataclass(frozen=True, eq=False)
class Mutant:
    path: Path
    name: str
    """The function and the faulty expression. It has no line number, so it outlives edits elsewhere."""
    scope: str
    line: int
    lines: range | None
    """Those of its statement; None for one that runs on import."""
    code: CodeType

    @property
    def file(self) -> str:
        return self.path.relative_to(ROOT).as_posix()

    @property
    def module(self) -> str:
        return "quarterclose." + self.file.removesuffix(".py").replace("/", ".")


def mutants(path: Path) -> Iterator[Mutant]:
    tree, seen = ast.parse(path.read_text(encoding="utf-8")), Counter[str]()
    for *above, node in list(_paths([tree])):
        faulty = _fault(node)
        if faulty is None:
            continue
        _replace(above[-1], node, ast.fix_missing_locations(ast.copy_location(faulty, node)))
        code, text = compile(tree, path, "exec"), _context([*above, faulty])
        _replace(above[-1], faulty, node)

        functions = [each for each in above if isinstance(each, ast.FunctionDef)]
        statement = next(each for each in reversed([*above, node]) if isinstance(each, ast.stmt))
        scope = functions[0].name if functions else "module"
        name = f"{scope}: {text}"
        seen[name] += 1
        runs_later = functions and statement is not functions[0]
        lines = range(statement.lineno, (statement.end_lineno or 0) + 1) if runs_later else None
        yield Mutant(path, name + f" #{seen[name]}" * (seen[name] > 1), scope, node.lineno, lines, code)


def _paths(path: list[ast.AST]) -> Iterator[list[ast.AST]]:
    """Each node with those above it, but for types, messages and options that bear no figure."""
    node = path[-1]
    if isinstance(node, ast.JoinedStr | ast.Raise | ast.arg):
        return
    if isinstance(node, ast.keyword) and node.arg in _NOT_ARITHMETIC:
        return
    yield path
    for child in ast.iter_child_nodes(node):
        if child not in (getattr(node, "annotation", None), getattr(node, "returns", None)):
            yield from _paths([*path, child])


def _fault(node: ast.AST) -> ast.AST | None:
    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op) if type(op) in _OPPOSITE:
            return _with(node, op=_OPPOSITE[type(op)]())
        case ast.Compare(ops=[op, *others]) if type(op) in _OPPOSITE:
            return _with(node, ops=[_OPPOSITE[type(op)](), *others])
        case ast.UnaryOp(operand=operand) if not isinstance(operand, ast.Constant):
            return copy(operand)
        case ast.Call(func=ast.Name(id=name)) if name in _OPPOSITE:
            return _with(node, func=ast.Name(_OPPOSITE[name], ast.Load()))
        case ast.Call(func=ast.Attribute(attr=name) as method) if name in _OPPOSITE:
            return _with(node, func=_with(method, attr=_OPPOSITE[name]))
        case (
            ast.Call(func=ast.Name(id="abs"), args=[inner])
            | ast.Call(func=ast.Attribute(inner, "abs"), args=[])
        ):
            return copy(inner)
        case ast.Constant(value=bool(value)):
            return ast.Constant(not value)
        case ast.Constant(value=int(value)):
            return ast.Constant(value + 1)
        case ast.Constant(value=float(value)) if not 0 < value < _TOLERANCE:
            return ast.Constant(float(f"{1.1 * value:.6g}") or 1.0)
        case ast.Constant(value=str(value)) if " " not in value:
            swapped = "_".join(str(_OPPOSITE[w]) if w in ("gross", "net") else w for w in value.split("_"))
            return ast.Constant(swapped) if swapped != value else None
    return None


def _with(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy(node)
    vars(changed).update(fields)
    return changed


def _replace(parent: ast.AST, old: ast.AST, new: ast.AST) -> None:
    for field, value in ast.iter_fields(parent):
        if value is old:
            setattr(parent, field, new)
        elif isinstance(value, list) and old in value:
            value[value.index(old)] = new


def _context(path: list[ast.AST]) -> str:
    """The fault between « and », within as much of its expression as is needed to find it."""
    *above, node = path
    marked = ast.Name(f"«{ast.unparse(node)}»", ast.Load())
    if isinstance(node, ast.stmt):
        return marked.id
    _replace(above[-1], node, marked)
    text = marked.id
    for outer in reversed(above):
        if (
            len(text) > 24
            or isinstance(outer, ast.Module)
            or (hasattr(outer, "body") and isinstance(outer, ast.stmt))
        ):
            break
        text = ast.unparse(outer).strip()
    _replace(above[-1], marked, node)
    return text[max(text.index("«") - 30, 0) : text.index("»") + 31].strip()
