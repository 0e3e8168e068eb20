"""Write docs/reference/ from the commands' help and the public docstrings: `make reference`."""

import inspect
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_json

import retakt
from retakt.model.field_docs import field_docs
from retakt_services import client
from retakt_services.cli.commands import app_with
from tools import feature_page
from tools.markdown import GENERATED, table

FOLDER = Path(__file__).parents[1] / "docs/reference"
#: A flag that so many commands have is listed once.
_SHARED_BY = 3
_OF_EVERY_MODEL = ("read", "changed")


def pages() -> dict[str, str]:
    """Each page, by its name in the folder."""
    parts = {"commands.md": _commands(), "features.md": feature_page.paragraphs(), "python.md": _python()}
    return {name: "\n\n".join(filter(None, paragraphs)) + "\n" for name, paragraphs in parts.items()}


def _commands() -> Iterator[str]:
    root: Any = typer.main.get_command(app_with())
    users: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, command in root.commands.items():
        for flag in filter(None, (each.get_help_record(command.context_class(command)) for each in command.params)):
            users[flag].append(name)
    shared = {flag: tuple(names) for flag, names in users.items() if len(names) >= _SHARED_BY and flag[0][0] == "-"}
    yield from ("# Commands", f"{GENERATED} Most commands also take some [shared flags](#shared-flags).")
    for name, command in root.commands.items():
        usage = " ".join(["retakt", name, *command.collect_usage_pieces(command.context_class(command))])
        yield from (f"## {name}", f"    {usage}", inspect.cleandoc(command.help))
        yield _flags(flag for flag, names in users.items() if name in names and flag not in shared)
    yield "## Shared flags"
    for names in dict.fromkeys(shared.values()):
        yield f"Of {', '.join(f'`{name}`' for name in names)}:"
        yield _flags(flag for flag, others in shared.items() if others == names)


def _flags(flags: Iterable[tuple[str, str]]) -> str:
    return table(["Flag or argument", "Meaning"], [(f"`{name}`", meaning) for name, meaning in flags])


def _python() -> Iterator[str]:
    yield from ("# Python API", f"{GENERATED} Later releases keep these names working. Anything else may change.")
    yield "The documents are immutable pydantic models. Each has these methods:"
    yield _methods(retakt.Line, _OF_EVERY_MODEL)
    for module in (retakt, client):
        yield from _module(module)


def _module(module: ModuleType) -> Iterator[str]:
    yield f"## `{module.__name__}`"
    for name in sorted(module.__all__, key=lambda name: name[0].isupper()):
        thing = getattr(module, name)
        yield f"### {name}"
        if not isinstance(thing, type) or "__init__" in vars(thing):
            yield f"```python\n{_signature(name, thing)}\n```"
        yield inspect.cleandoc(thing.__doc__ or "")
        if isinstance(thing, type) and issubclass(thing, BaseModel):
            rows = [
                (*_field(name, field), field_docs(thing).get(name, "")) for name, field in thing.model_fields.items()
            ]
            yield table(["Field", "Type", "Default", "Note"], rows)
        elif isinstance(thing, type):
            fields = inspect.get_annotations(thing).items()
            yield table(["Field", "Type"], [(f"`{field}`", f"`{_type(kind)}`") for field, kind in fields])
            yield _methods(thing, [n for n, each in vars(thing).items() if inspect.isfunction(each) and n[0] != "_"])


def _methods(owner: type, names: Iterable[str]) -> str:
    methods = ((name, getattr(owner, name)) for name in names)
    return table(["Method", "Does"], [(f"`{_signature(n, each)}`", each.__doc__ or "") for n, each in methods])


def _signature(name: str, thing: Any) -> str:
    text = re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Z])", "", str(inspect.signature(thing)))
    return name + re.sub(r"\(self(, )?", "(", text).removesuffix(" -> None")


def _field(name: str, field: FieldInfo) -> Sequence[str]:
    default = to_json(field.get_default(call_default_factory=True)).decode() if not field.is_required() else ""
    shown = "required" if not default else f"`{default}`" if len(default) < 20 else ""
    return f"`{field.alias or name}`", f"`{_type(field.annotation)}`", shown


def _type(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _type(parts[0])
    if origin is Literal:
        return " | ".join(map(repr, parts))
    if origin in (Union, UnionType):
        return " | ".join(map(_type, parts))
    if origin:
        return f"{origin.__name__}[{', '.join(map(_type, parts))}]"
    return "None" if kind is NoneType else str(getattr(kind, "__name__", kind))


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, "utf-8")
