"""The methods: their names, the indexes and options they take, and their code, which is imported only when it runs."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Protocol

from seqmend.correct.bcool.options import BcoolOptions
from seqmend.correct.bfc.options import BfcOptions
from seqmend.correct.ec.options import EcOptions
from seqmend.correct.mec.options import MecOptions
from seqmend.correct.mend.options import MendOptions
from seqmend.runtime.errors import UsageError
from seqmend.runtime.job import Job, Needs
from seqmend.runtime.options import Options, flag_of

if TYPE_CHECKING:
    from seqmend.correct.corrector import Corrector
    from seqmend.kmers.count.sketch import Sketch
    from seqmend.kmers.spectrum import Outlook
    from seqmend.runtime.container import Index


class Method(StrEnum):
    MEND = "mend"
    BFC = "bfc"
    BFC_BLOOM = "bfc-bloom"
    BCOOL = "bcool"
    MEC = "mec"
    EC = "ec"


DEFAULT_METHOD = Method.MEND


class MethodCode(Protocol):
    """What a method's module must provide."""

    def choose_k(self, sketch: "Sketch", /) -> tuple[int, ...]: ...

    def foresee(self, outlook: "Outlook", options: Any, /) -> Needs:
        """Those of its corrector, before there is an index."""

    def load(self, indexes: dict[str, "Index"], options: Any, job: Job, /) -> "Corrector":
        """`indexes` are by kind, and `options` are of the class that the method's recipe names."""


@dataclass(frozen=True)
class Recipe:
    code: Callable[[], MethodCode]
    indexes: frozenset[str]  # the kinds that map-correct needs
    options: type[Options]
    spares_tags: bool = False  # whether it finds barcodes and UMIs, and leaves them alone
    needs_whole_reads: bool = False  # even if they are trimmed, to know each among those of its index


def mend_code() -> MethodCode:
    from seqmend.correct.mend import method

    return method


def bfc_code() -> MethodCode:
    from seqmend.correct.bfc import method

    return method


def bcool_code() -> MethodCode:
    from seqmend.correct.bcool import method

    return method


def mec_code() -> MethodCode:
    from seqmend.correct.mec import method

    return method


def ec_code() -> MethodCode:
    from seqmend.correct.ec import method

    return method


RECIPES = {
    Method.MEND: Recipe(mend_code, frozenset({"graph", "model"}), MendOptions, spares_tags=True),
    Method.BFC: Recipe(bfc_code, frozenset({"kmers"}), BfcOptions),
    Method.BFC_BLOOM: Recipe(bfc_code, frozenset({"bloom"}), BfcOptions),
    Method.BCOOL: Recipe(bcool_code, frozenset({"graph"}), BcoolOptions),
    Method.MEC: Recipe(mec_code, frozenset({"overlaps"}), MecOptions, needs_whole_reads=True),
    Method.EC: Recipe(ec_code, frozenset({"overlaps"}), EcOptions, needs_whole_reads=True),
}


def method_for(kinds: Collection[str], chosen: Method | None, counted_for: object) -> Method:
    """The method that some indexes serve. `counted_for`, the one given to kmer-count, settles a tie."""
    fitting = [method for method, recipe in RECIPES.items() if recipe.indexes == set(kinds)]
    if chosen or len(fitting) == 1:
        return chosen or fitting[0]
    if counted_for in fitting:
        return Method(str(counted_for))
    if fitting:
        raise UsageError(f"this index serves {' and '.join(fitting)}; choose one with --method")
    return DEFAULT_METHOD  # whose needs the caller will then name


def options_for(method: Method, given: Collection[Options]) -> Options:
    """The method's own options, from those of all methods. Setting another method's option is an error."""
    wanted = RECIPES[method].options
    own = set(map(flag_of, fields(wanted)))
    for options in given:
        if foreign := [word for word in options.arguments() if word.startswith("--") and word not in own]:
            raise UsageError(f"{foreign[0]} does not apply to the method {method}")
    return next((options for options in given if isinstance(options, wanted)), wanted())
