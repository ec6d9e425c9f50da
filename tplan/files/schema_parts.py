"""The kinds of value in a case file, and sections that can be read in part."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar, Union

import pydantic
from pydantic import BeforeValidator, Field, GetPydanticSchema, ValidationInfo, WithJsonSchema

from tplan.files.limits import LARGEST_COUNT, LARGEST_NUMBER
from tplan.wording import closest

SALVAGE = "salvage"  # the validation context in which faulty values are left out instead of refused
_FAULTY = object()
Item = TypeVar("Item")


class Unusable(Exception):
    """A check needs a value whose fault has been reported already."""


class Section(pydantic.BaseModel):
    """A table of the case file. Once salvaged, asking it for a faulty value raises Unusable."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    def __getattr__(self, name: str) -> Any:
        raise (Unusable if name in type(self).model_fields else AttributeError)(name)

    @pydantic.field_validator("*", mode="wrap")
    @classmethod
    def _mark_faulty(cls, value: Any, validate: Callable[[Any], Any], info: ValidationInfo) -> Any:
        try:
            return value if value is _FAULTY else validate(value)
        except pydantic.ValidationError:
            if info.context != SALVAGE:
                raise
            return _FAULTY

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _leave_out_faulty(cls, table: Any, validate: Callable[[Any], Any], info: ValidationInfo) -> Any:
        if info.context != SALVAGE or not isinstance(table, dict):
            return validate(table)
        keys = cls.keys()
        required = [field.alias or name for name, field in cls.model_fields.items() if field.is_required()]
        meant = [closest(key, keys) for key in table if key not in keys]
        table = dict.fromkeys(required + meant, _FAULTY) | table
        section = validate({key: value for key, value in table.items() if key in keys})
        for name in [name for name, value in vars(section).items() if value is _FAULTY]:
            del vars(section)[name]
        return section


def either(shape: Callable[[Any], str] | None = None, **forms: Any) -> GetPydanticSchema:
    """One of several forms, chosen by the value's shape so that a fault is told once, for the form meant."""

    def choose(value: Any) -> str:
        form = "list" if isinstance(value, list) else "table" if isinstance(value, dict) else "one"
        return f"<{shape(value) if shape else form if form in forms else 'one'}>"

    tagged = tuple(Annotated[kind, pydantic.Tag(f"<{form}>")] for form, kind in forms.items())
    union = Annotated[Union[tagged], pydantic.Discriminator(choose)]  # type: ignore[valid-type]  # noqa: UP007
    return GetPydanticSchema(lambda _, handler: handler.generate_schema(union))


def by_zone(kind: Any, depth: int = 1) -> GetPydanticSchema:
    """One value, or a table of them under `depth` zone labels."""
    table = dict[str, kind] if depth == 1 else dict[str, dict[str, kind]]
    return either(one=kind, table=Annotated[table, BeforeValidator(lambda value: _relabelled(value, depth))])


def _relabelled(table: Any, depth: int) -> Any:
    """TOML reads the bare key 1.0 as a key 0 in a table 1."""
    if not isinstance(table, dict) or not depth:
        return table
    joined: dict[str, Any] = {}
    for name, value in table.items():
        if name.isdigit() and isinstance(value, dict) and value and all(map(str.isdigit, value)):
            inner = next(iter(value.values()))
            if depth == 1 or (isinstance(inner, dict) and list(value) == ["0"]):
                joined |= {f"{name}.{decimals}": item for decimals, item in value.items()}
                continue
        joined[name] = value
    return {name: _relabelled(value, depth - 1) for name, value in joined.items()}


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _name(value: Any) -> Any:
    return str(value) if type(value) is int and abs(value) < 1e18 else value.strip() if type(value) is str else value


Signed = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST_COUNT)]
Whole = Annotated[int, Field(strict=True, ge=0, le=LARGEST_COUNT), BeforeValidator(_whole)]
Flag = Annotated[bool, Field(strict=True)]
Text = Annotated[str, Field(strict=True), BeforeValidator(_name)]
Name = Annotated[str, Field(strict=True, min_length=1), BeforeValidator(_name)]
Pair = Annotated[list[Item], Field(min_length=2, max_length=2)]
Staged = Annotated[Any, either(one=Amount, list=list[Amount])]
Rows = list[Annotated[Any, WithJsonSchema({"type": "array", "items": {"type": ["number", "string"]}})]]
_CELL_OR_NAME = {"type": ["array", "integer", "string"], "items": {"type": "integer"}, "minItems": 2, "maxItems": 2}
_POSITIONS = [
    {"type": "object", "properties": {axis: {"type": "number"} for axis in axes}, "required": axes}
    for axes in (["lon", "lat"], ["x", "y"])
]
Place = Annotated[Any, WithJsonSchema({"anyOf": [_CELL_OR_NAME, *_POSITIONS]})]
