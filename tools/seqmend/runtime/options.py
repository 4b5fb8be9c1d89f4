"""Options declared once, as dataclass fields. The command line, `--dry-run` and the range checks all come from them."""

import dataclasses
import enum
import math
from typing import Any

from seqmend.runtime.errors import UsageError


def option(default: Any, help: str, *, least: float = -math.inf, most: float = math.inf, short: str = "") -> Any:
    """A field whose flag is its name with hyphens. A default of None means "chosen from the data"; a bool is False."""
    return dataclasses.field(default=default, metadata={"help": help, "least": least, "most": most, "short": short})


def flag_of(field: dataclasses.Field[Any]) -> str:
    return "--" + field.name.replace("_", "-")


@dataclasses.dataclass(frozen=True)
class Options:
    """The base of each tool's and each method's options. Modules that declare options must not import numba."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value, least, most = getattr(self, field.name), field.metadata["least"], field.metadata["most"]
            if isinstance(value, int | float) and not least <= value <= most:
                allowed = f"at least {least:g}" if most == math.inf else f"between {least:g} and {most:g}"
                raise UsageError(f"{flag_of(field)} must be {allowed}, not {value}")

    def arguments(self) -> list[str]:
        """The command-line words for every value that is not the default."""
        words = []
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value != field.default:
                words.append(field.metadata["short"] or flag_of(field))
                if value is not True:
                    words.append(str(value.value if isinstance(value, enum.Enum) else value))
        return words
