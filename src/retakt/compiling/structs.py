"""Named bundles of arrays and numbers that kernels take by reference.

numba copies a named tuple word by word into every call, which for some sixty arrays makes both the compiler and
the code several times slower. A `Struct` reads like a dataclass in Python and in kernels, and is one pointer.

It lives in a row of 64-bit words: one for a number or a nested struct, and for an array its address and shape.
Numbers can change, unless the class is declared `constant`. Arrays change only in place.
"""

import hashlib
from functools import cache
from typing import Any, ClassVar, NamedTuple, cast, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array

_WORD = ir.IntType(64)
_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}


class _Field(NamedTuple):
    kind: Any
    word: int


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, _Field], constant: bool) -> None:
        self.fields, self.constant = fields, constant
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:8]}")


class _Number:
    """Python's view of a number that lives among the words. Numbers come first, so the index is fixed."""

    def __init__(self, kind: type, word: int, default: float) -> None:
        self.kind, self.word, self.default = kind, word, default

    def __get__(self, struct: "Struct", _: type) -> Any:
        return self.kind((struct._floats if self.kind is float else struct._words)[self.word])

    def __set__(self, struct: "Struct", value: float) -> None:
        (struct._floats if self.kind is float else struct._words)[self.word] = value


@dataclass_transform(kw_only_default=True)
class Struct:
    """Subclass this, and annotate the fields: `int`, `float`, `bool`, C-contiguous arrays or other structs."""

    _constant: ClassVar[bool]
    _numbers: ClassVar[dict[str, _Number]]
    _parts: ClassVar[list[str]]
    # Each instance has its own. They are declared so, because they are not fields.
    _words: ClassVar[Any]
    _floats: ClassVar[Any]
    _address: ClassVar[int]
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls, constant: bool = False) -> None:
        numbers = {name: kind for name, kind in cls.__annotations__.items() if kind in _NUMBERS}
        cls._constant, cls._parts = constant, [name for name in cls.__annotations__ if name not in numbers]
        cls._numbers = {
            name: _Number(kind, word, vars(cls).get(name, 0)) for word, (name, kind) in enumerate(numbers.items())
        }
        for name, number in cls._numbers.items():
            setattr(cls, name, number)

    def __init__(self, **fields: Any) -> None:
        words, shapes = [0] * len(self._numbers), []
        for name in self._parts:
            part = vars(self)[name] = fields[name]
            if isinstance(part, Struct):
                words.append(part._address)
                shapes.append(part._numba_type_)
            elif part.flags.c_contiguous:
                words += [part.ctypes.data, *part.shape]
                shapes.append((part.dtype, part.ndim))
            else:
                raise ValueError(f"{type(self).__name__}.{name} is not contiguous")
        image = np.array(words, np.int64)
        vars(self).update(_words=image, _floats=image.view(np.float64), _address=image.ctypes.data)
        vars(self)["_numba_type_"] = _type_of(cast(Any, type(self)), tuple(shapes))
        for name, number in self._numbers.items():
            number.__set__(self, fields.get(name, number.default))

    def __setattr__(self, name: str, value: Any) -> None:
        if self._constant or name not in self._numbers:
            raise AttributeError(f"{type(self).__name__}.{name} cannot be replaced")
        self._numbers[name].__set__(self, value)


@cache
def _type_of(cls: type[Struct], shapes: tuple[Any, ...]) -> _StructType:
    fields = {name: _Field(_NUMBERS[number.kind], number.word) for name, number in cls._numbers.items()}
    word = len(fields)
    for name, shape in zip(cls._parts, shapes, strict=True):
        is_array = isinstance(shape, tuple)
        fields[name] = _Field(types.Array(numba.from_dtype(shape[0]), shape[1], "C") if is_array else shape, word)
        word += 1 + (shape[1] if is_array else 0)
    return _StructType(cls.__name__, fields, cls._constant)


@register_model(_StructType)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, struct: _StructType) -> None:
        super().__init__(manager, struct, _WORD.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.fields[name].kind if name in struct.fields else None


def _unbox(struct: _StructType, instance: Any, call: Any) -> Any:
    number = call.pyapi.object_getattr_string(instance, "_address")
    address = call.pyapi.long_as_voidptr(number)
    call.pyapi.decref(number)
    return NativeValue(call.builder.bitcast(address, _WORD.as_pointer()))


def _read(context: Any, builder: Any, struct: _StructType, words: Any, name: str) -> Any:
    kind, word = struct.fields[name]

    def load(offset: int, as_type: Any, fixed: bool = True) -> Any:
        value = builder.load(builder.bitcast(builder.gep(words, [_WORD(word + offset)]), as_type.as_pointer()))
        if fixed:  # Lets the compiler keep it in a register across writes to the arrays.
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, _StructType):
        return load(0, _WORD.as_pointer())
    if kind == types.boolean:
        return builder.icmp_signed("!=", load(0, _WORD, struct.constant), _WORD(0))
    if not isinstance(kind, types.Array):
        return load(0, context.get_value_type(kind), struct.constant)
    array, item = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    shape, strides = ([load(1 + axis, _WORD) for axis in range(kind.ndim)], [_WORD(context.get_abi_sizeof(item))])
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, load(0, item.as_pointer()), shape, strides, strides[-1], meminfo=None)
    return array._getvalue()


def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct, given), (words, value) = signature.args, arguments
    kind, word = struct.fields[name]
    if struct.constant or kind not in _NUMBERS.values():
        raise TypeError(f"{struct.name}.{name} cannot be replaced")
    value = context.cast(builder, value, given, kind)
    value = builder.zext(value, _WORD) if kind == types.boolean else value
    builder.store(value, builder.bitcast(builder.gep(words, [_WORD(word)]), value.type.as_pointer()))


unbox(_StructType)(_unbox)
lower_getattr_generic(_StructType)(_read)
lower_setattr_generic(_StructType)(_write)
