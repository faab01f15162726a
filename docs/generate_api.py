"""Write docs/api.md from the docstrings of the public names."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

PACKAGE = "qiskit_fermion_select"
PARTS = (
    "hamiltonians",
    "lcu",
    "gadgets",
    "trotter",
    "algorithms",
    "transpiler",
    "gauge",
    "qudit",
    "plotting",
)
BUILT_BY_METHODS = ("FermionHamiltonian",)
"""Classes whose constructor is internal."""
PAGE = Path(__file__).with_name("api.md")


def _signature(node: ast.FunctionDef, name: str) -> str:
    if any("property" in ast.unparse(decorator) for decorator in node.decorator_list):
        return name
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return f"{name}({re.sub(r'^(self|cls)(, |$)', '', ast.unparse(node.args))})"


def _prose(node: ast.FunctionDef | ast.ClassDef) -> str:
    paragraphs = []
    for text in (ast.get_docstring(node) or "").split("\n\n"):
        if text.startswith(">>>"):
            text = f"```pycon\n{text}\n```"
        elif text.startswith(("Args:", "Raises:", "Returns:")):
            text = re.sub(r"^    (\S+):", r"- `\1`:", text.replace(":\n", ":\n\n", 1), flags=re.M)
        paragraphs.append(re.sub(r"(?<!`)``(?!`)", "`", text))
    return "\n\n".join(paragraphs)


def _entry(name: str, value: object) -> Iterator[str]:
    if not (inspect.isclass(value) or inspect.isfunction(value)):
        yield f"### `{name}`\n\n`{value!r}`"
        return
    node = ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]
    if not isinstance(node, ast.FunctionDef | ast.ClassDef) or not ast.get_docstring(node):
        raise ValueError(f"the public name {name} has no docstring")
    methods = {n.name: n for n in node.body if isinstance(n, ast.FunctionDef)}
    call = node if isinstance(node, ast.FunctionDef) else methods.get("__init__")
    yield f"### `{name}`"
    if call and name not in BUILT_BY_METHODS:
        yield f"`{_signature(call, name)}`"
    yield _prose(node)
    if isinstance(node, ast.ClassDef):
        fields = [ast.unparse(n.target) for n in node.body if isinstance(n, ast.AnnAssign)]
        if fields := [f"`{field}`" for field in fields if field[0] != "_"]:
            yield f"Fields: {', '.join(fields)}."
        for method in methods.values():
            if method.name[0] != "_":
                yield f"**`{_signature(method, f'{name}.{method.name}')}`**"
                yield _prose(method)


def page() -> str:
    """The text of the reference."""
    root = import_module(PACKAGE)
    parts = ["# API reference", "Written from the docstrings by `python docs/generate_api.py`."]
    parts.append(f"`{PACKAGE}` itself exports {', '.join(f'`{n}`' for n in root.__all__)}.")
    modules = [import_module(f"{PACKAGE}.{part}") for part in PARTS]
    below = {name for module in modules for name in module.__all__}
    for module in (root, *modules):
        parts.append(f"## `{module.__name__}`")
        for name in module.__all__:
            if module is not root or name not in below:
                parts += _entry(name, getattr(module, name))
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
