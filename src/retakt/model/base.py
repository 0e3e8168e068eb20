"""What all documents share: strict fields, ids, times and reading from JSON."""

import json
from functools import cache
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    AliasChoices,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import CoreSchema, from_json

from retakt.model import limits
from retakt.model.errors import MOST_SHOWN, InvalidInput, Mistake, clipped, suggestion
from retakt.model.field_docs import field_docs


def _number_as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


def _not_a_number(value: object) -> object:
    if isinstance(value, int | float):
        raise ValueError("should be a date and time with a zone, such as 2026-03-02T06:00:00+01:00")
    return value


def _within_our_era(moment: AwareDatetime) -> AwareDatetime:
    if not 1970 <= moment.year < 3000:
        raise ValueError("should be between the years 1970 and 2999")
    return moment


def _small_json(attributes: dict[str, Any]) -> dict[str, Any]:
    try:
        size = len(json.dumps(attributes, allow_nan=False, ensure_ascii=False).encode())
    except (TypeError, ValueError, RecursionError):
        raise ValueError("should hold only text, finite numbers, true, false, null, lists and objects") from None
    if size > limits.ATTRIBUTE_BYTES:
        raise ValueError(f"is larger than the limit of {limits.ATTRIBUTE_BYTES:,} bytes")
    return attributes


def is_empty(value: object) -> bool:
    """For `exclude_if`, on a field that only some lines make use of."""
    return not value


Id = Annotated[
    str,
    StringConstraints(min_length=1, max_length=limits.ID_LENGTH),
    BeforeValidator(_number_as_text, json_schema_input_type=str | float),
]
Text = Annotated[str, StringConstraints(max_length=limits.TEXT_LENGTH)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Time = Annotated[Number, Field(ge=0, le=limits.TIME)]
PositiveTime = Annotated[Number, Field(gt=0, le=limits.TIME)]
Cost = Annotated[Number, Field(ge=0, le=limits.COST)]
Count = Annotated[int, Field(strict=True, ge=0)]
#: It is written only if it is set.
Flag = Annotated[bool, Field(strict=True, exclude_if=is_empty)]
Moment = Annotated[AwareDatetime, BeforeValidator(_not_a_number), AfterValidator(_within_our_era)]
#: Any small JSON object. It is kept and shown, and never interpreted.
Attributes = Annotated[dict[str, Any], AfterValidator(_small_json), Field(exclude_if=is_empty)]

Extension = TypeVar("Extension", bound="Document")
_set = object.__setattr__
_TOLERANT = object()
#: The arguments with which pydantic ignores unknown fields at every depth.
TOLERANTLY: dict[str, Any] = {"extra": "ignore", "context": _TOLERANT}


def is_none(value: object) -> bool:
    """For `exclude_if`, on a field that only some lines make use of."""
    return value is None


class Document(BaseModel):
    """An immutable document that refuses fields it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True, defer_build=True)

    @classmethod
    def read(cls, source: Any) -> Self:
        """Read JSON text or parsed JSON. Raises `InvalidInput`."""
        try:
            return cls.model_validate(parse_json(source) if isinstance(source, str | bytes) else source)
        except ValidationError as error:
            raise InvalidInput.from_pydantic(error) from None

    @classmethod
    def read_tolerantly(cls, text: bytes) -> Self:
        """Read what Retakt itself has written, leaving out any field that a later release has added."""
        return cls.model_validate_json(text, **TOLERANTLY)

    def changed(self, **fields: Any) -> Self:
        """A copy with some fields replaced, checked like any other. Raises `InvalidInput`."""
        return self.read({**dict(self), **fields})

    def replacing(self, **fields: Any) -> Self:
        """A copy with some fields replaced, unchecked. It is `model_copy` in a third of the time."""
        return _assembled(type(self), self, fields)

    def extended(self, kind: type[Extension], **fields: Any) -> Extension:
        """A copy as a subclass, unchecked. `fields` are all those that the subclass adds, in its order."""
        return _assembled(kind, self, fields)

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core_schema)
        properties = handler.resolve_ref_schema(schema).get("properties", {})
        for name, text in field_docs(cls).items():
            key = cls.model_fields[name].alias or name
            if key in properties:
                properties[key]["description"] = text
        return schema

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any, info: ValidationInfo) -> Any:
        known = _fields_of(cls)
        if known is None or not isinstance(data, dict) or data.keys() <= known or info.context is _TOLERANT:
            return data
        unknown = [str(name) for name in data if name not in known][:MOST_SHOWN]
        raise InvalidInput(*(Mistake(clipped(n), f"unknown field{suggestion(n, known)}") for n in unknown))


def _assembled(kind: type[Extension], original: Document, fields: dict[str, Any]) -> Extension:
    """Documents never change, so the copy may share the original's set of stated fields and its extra ones."""
    copy, stated = object.__new__(kind), original.__pydantic_fields_set__
    _set(copy, "__dict__", original.__dict__ | fields)
    _set(copy, "__pydantic_fields_set__", stated if stated.issuperset(fields) else stated.union(fields))
    _set(copy, "__pydantic_extra__", original.__pydantic_extra__)
    _set(copy, "__pydantic_private__", None)
    return copy


@cache
def _fields_of(document: type[Document]) -> frozenset[str] | None:
    if document.model_config.get("extra") != "forbid":
        return None
    fields = document.model_fields
    choices = [
        field.validation_alias.choices for field in fields.values() if isinstance(field.validation_alias, AliasChoices)
    ]
    return frozenset(field.alias or name for name, field in fields.items()).union(*(map(str, each) for each in choices))


def parse_json(text: str | bytes) -> Any:
    """Parse JSON. NaN and Infinity pass, so that the field that holds one can be named."""
    if len(text) > limits.MESSAGE_BYTES:
        raise InvalidInput.at("", f"larger than the limit of {limits.MESSAGE_BYTES // 2**20} MiB")
    raw = text.encode(errors="surrogatepass") if isinstance(text, str) else text
    try:
        return from_json(raw.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise InvalidInput.at("", f"not valid JSON: {error}") from None
