"""The options of mend."""

from dataclasses import dataclass

from seqmend.correct.mend.parameters import PRICE
from seqmend.correct.mend.spare import AUTO, parse_spare
from seqmend.runtime.options import Options, option

DEFAULT_PROBABILITY = round(PRICE / (PRICE + 1), 3)


@dataclass(frozen=True)
class MendOptions(Options):
    min_probability: float = option(
        DEFAULT_PROBABILITY, "Change a base only if the change is this likely to be right.", least=0.5, most=1
    )
    rescore: bool = option(False, "Replace each quality by the probability that the corrected base is wrong.")
    trim_untrusted: bool = option(
        False, "Cut each corrected read to its longest stretch that other reads confirm. Also for bfc and bfc-bloom."
    )
    discard_untrusted: bool = option(
        False,
        "Leave out reads, and their mates, that other reads do not confirm throughout. Also for bfc and bfc-bloom.",
    )


@dataclass(frozen=True)
class ModelOptions(Options):
    spare: str = option(
        AUTO,
        "What mend leaves alone: auto finds barcodes, UMIs and converted bases. Or none, or a list of cycles and"
        " changes, such as 1-8,R2:101-,CtoT.",
    )

    def __post_init__(self) -> None:
        parse_spare(self.spare)
