"""Reference-free error correction for Illumina reads.

The names in `__all__` are public; every module is internal. Importing the package loads neither numpy nor numba.
"""

from typing import TYPE_CHECKING, Any

from seqmend.runtime.errors import SeqmendError
from seqmend.version import __version__

if TYPE_CHECKING:
    from seqmend.api import correct_files, correct_samples, evaluate_files, open_index

__all__ = ["SeqmendError", "__version__", "correct_files", "correct_samples", "evaluate_files", "open_index"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'seqmend' has no attribute {name!r}")
    import seqmend.api

    return getattr(seqmend.api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
