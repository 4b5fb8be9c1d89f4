"""Every kernel that the tests run, here or in a subprocess, is compiled with bounds checks, unless told otherwise."""

import gc
import os

import pytest

from seqmend.compiler import kernels
from seqmend.compiler.settings import can_compile
from seqmend.runtime.ending import OBJECTS_PER_COLLECTION

os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
gc.set_threshold(OBJECTS_PER_COLLECTION)
if can_compile():
    import seqmend.compiler.backend.dispatchers  # noqa: F401 (so that a test's `numba.njit` can call parts of kernels)


def refuse_copies(copies):
    assert not copies, "a shipped kernel had to be given copies of arrays, which is slow; rehearse it with these"


kernels.write_back = refuse_copies


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """An installed package is tested without numba, and so without the kernels that tests declare for themselves."""
    try:
        return (yield)
    except kernels.NotShippedError as error:
        if error.is_ours:
            raise
        pytest.skip("its own kernel needs numba")
