"""Bring the JSON of an earlier format up to the present one, before it is decoded."""

from typing import Any

# For each tag, the fields that format 1 knew by other names.
_RENAMED_SINCE_1 = {"ensemble": {"entries": "members", "dropouts": "failures"}}


def migrated(saved: dict[str, Any], format_: int) -> dict[str, Any]:
    """One JSON object, without those nested in it. A field added since takes its default."""
    if format_ == 1 and (names := _RENAMED_SINCE_1.get(saved.get("$", ""))):
        return {names.get(name, name): item for name, item in saved.items()}
    return saved
