"""The text under each field of a document. Pydantic would parse the source for it at every import, which is slow."""

import ast
import inspect
import textwrap
from functools import cache
from itertools import pairwise


@cache
def field_docs(document: type) -> dict[str, str]:
    """Return it by the field's name. A field that a subclass declares again has only the subclass's text."""
    docs: dict[str, str] = {}
    for each in reversed(document.__mro__):
        if each.__module__.startswith("retakt"):
            inherited = {name: text for name, text in docs.items() if name not in inspect.get_annotations(each)}
            docs = inherited | _own_docs(each)
    return docs


def _own_docs(document: type) -> dict[str, str]:
    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(document))).body
    except OSError:  # It was made at run time.
        return {}
    assert isinstance(definition, ast.ClassDef)
    docs = {}
    for statement, following in pairwise(definition.body):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                docs[name] = inspect.cleandoc(text)
    return docs
