"""What loading a user's files does, beyond giving names to functions, constants and variants.

`Contents` tells a variant by the code and the values that it reaches. It cannot see a statement
such as `np.seterr(...)`, so those count here, by their text, for every variant in the files.
"""

import ast
from collections.abc import Iterator

from problems.identity.contents import texts
from problems.identity.sources import Sources

# With these, code may reach a name that it does not spell.
_REFLECTION = {"globals", "locals", "vars", "eval", "exec", "modules", "__dict__", "__globals__"}
_WITHOUT_EFFECT = {"variant", "restarted", "scaled", "partial"}
_AS_SCRIPT = "__name__ == '__main__'"


def effects(files: Sources) -> list[tuple[str, bytes]]:
    """Each statement that may have an effect or that one of those uses, with its file's name."""
    others = {name: source for name, source in files.items() if not name.endswith(".py")}
    try:
        statements = [
            (name, statement)
            for name in sorted(files.keys() - others.keys())
            for statement in ast.parse(files[name].content).body
            if not _is_idle(statement)
        ]
    except (SyntaxError, ValueError):
        return texts(files)
    if any(_REFLECTION.intersection(_words(statement)) for _, statement in statements):
        return texts(files)
    used: set[str | None] = {None}
    while True:
        kept = [(name, s) for name, s in statements if _merely_defines(s) in used]
        words = {word for _, statement in kept for word in _words(statement)}
        if words <= used:
            return texts(others) + [(name, ast.unparse(s).encode()) for name, s in kept]
        used |= words


def _is_idle(statement: ast.stmt) -> bool:
    """A docstring, or what only runs in a script."""
    if isinstance(statement, ast.If):
        return ast.unparse(statement.test) == _AS_SCRIPT and not statement.orelse
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _merely_defines(statement: ast.stmt) -> str | None:
    """The name that the statement binds, if it does nothing else."""
    match statement:
        case ast.FunctionDef(name=name, decorator_list=[], args=evaluated):
            return name if _is_inert(evaluated) else None
        case ast.Assign(targets=[ast.Name(id=name)], value=value):
            return name if _is_inert(value) else None
    return None


def _is_inert(node: ast.AST) -> bool:
    if isinstance(node, ast.Lambda):
        return _is_inert(node.args)
    if isinstance(node, ast.Call):
        return ast.unparse(node.func).rpartition(".")[2] in _WITHOUT_EFFECT and all(
            map(_is_inert, [*node.args, *node.keywords])
        )
    return not isinstance(node, ast.NamedExpr) and all(map(_is_inert, ast.iter_child_nodes(node)))


def _words(statement: ast.stmt) -> Iterator[str]:
    """Whatever in it might stand for a name of some file's."""
    for node in ast.walk(statement):
        match node:
            case ast.Name(id=word) | ast.Attribute(attr=word) | ast.Constant(value=str(word)):
                yield word
            case ast.alias(name=word, asname=str()):
                yield word
