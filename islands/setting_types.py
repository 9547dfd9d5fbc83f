"""The kinds of value that settings hold, among them the name of a plug-in."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

Count = Annotated[int, Field(ge=1, le=10**9)]
Size = Annotated[int, Field(ge=1, le=100_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, le=1e150)]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Plugin(str):
    """The name that a user gave to a class or function of their own, with that `target`."""

    target: Any
    address: str
    """A name by which it can be loaded again from any folder, if there is one."""
    sha256: str | None
    """The digest of its file."""


class Registry:
    """Finds a built-in by its name, or else a plug-in. As an annotation, it admits just those."""

    def __init__(self, built_ins: Mapping[str, Any], entry_point_group: str) -> None:
        self.built_ins, self.entry_point_group = dict(built_ins), entry_point_group

    def __getitem__(self, name: str) -> Any:
        return name.target if isinstance(name, Plugin) else self.built_ins[name]

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        names = core_schema.literal_schema(list(self.built_ins) or [None])
        return core_schema.no_info_wrap_validator_function(
            lambda name, check: name if isinstance(name, Plugin) else check(name),
            names,
            serialization=core_schema.plain_serializer_function_ser_schema(address_of),
        )


def address_of(name: Any) -> Any:
    return name.address if isinstance(name, Plugin) else name
