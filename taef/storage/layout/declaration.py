"""One kind of object in a model file: its tag, and the names of its fields there."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from taef.storage.annotations import build

FORMAT = 4


@dataclass(frozen=True)
class Layout:
    tag: str
    cls: type
    attributes: Mapping[str, str]  # for each field of the file, the attribute that holds it

    def fields(self, instance: Any) -> dict[str, Any]:
        return {field: getattr(instance, name) for field, name in self.attributes.items()}

    def check(self, fields: Collection[str], format_: int) -> None:
        """Today's files state every field, so a default must not stand in for a lost one."""
        if format_ == FORMAT and (lost := self.attributes.keys() - fields):
            raise KeyError(f"{self.tag}.{min(lost)}")

    def build(self, fields: dict[str, Any], **others: Any) -> Any:
        """Raises KeyError or TypeError for a field that is unknown, or of another type."""
        named = {self.attributes[field]: value for field, value in fields.items()}
        return build(self.cls, named | others)


def stored(tag: str, cls: type, fields: str) -> Layout:
    """`fields` are parted by spaces. One whose attribute has another name is `field:attribute`."""
    pairs = (field.partition(":") for field in fields.split())
    return Layout(tag, cls, {field: name or field for field, _, name in pairs})
