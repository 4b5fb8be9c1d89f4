"""The probability of each base at each disputed position of a piece. It is computed here, once."""

import numpy as np

from seqmend.compiler.jit import inline, step
from seqmend.correct.mend.emission import conversion, mate_ratio
from seqmend.correct.mend.find.paths import Paths
from seqmend.correct.mend.infer.features import (
    Contest,
    Elsewhere,
    Kin,
    Site,
    Surroundings,
    contest_at,
    describe_site,
    foreign_chance,
    mismatches_in,
    no_support,
    nothing_elsewhere,
    support_of,
)
from seqmend.correct.mend.infer.indels import Explanations, Indel
from seqmend.correct.mend.infer.posterior import CALLED, Posterior, segment_at
from seqmend.correct.mend.infer.site_prior import Activations, SitePrior, causes_at
from seqmend.correct.mend.model import ABUNDANCES, Model, band_of
from seqmend.correct.mend.parameters import NEGLIGIBLE, PLAIN_ODDS, THIN_ABUNDANCE
from seqmend.correct.mend.piece import Piece, mate_call
from seqmend.graph.walk import Graph
from seqmend.reads.batch import UNKNOWN
from seqmend.runtime.records import Record, Rows, array
from seqmend.runtime.types import Array


class Candidates(Record):
    """The other bases at one position."""

    probabilities: Array = array(np.float64, 4)  # odds against the call, until `normalise` has run
    sites: Rows[Site] = array(Site, 4)
    scratch: Activations


@inline
def is_candidate(piece: Piece, position: int, base: int, on_path: float) -> bool:
    """`on_path` is the probability that the piece's path has the base."""
    is_proposed = on_path > NEGLIGIBLE or mate_call(piece, position) == base
    return is_proposed and base != piece.codes[position]


@inline
def is_plain_error(model: Model, piece: Piece, posterior: Posterior, position: int, base: int) -> bool:
    """In an ordinary piece."""
    real = model.differences[band_of(posterior.thinnest)] + conversion(model, piece, position, base)
    real += model.variants[min(int(posterior.thinnest), ABUNDANCES - 1)]
    return posterior.ratios[position, base] > PLAIN_ODDS * real and mate_call(piece, position) != piece.codes[position]


@inline
def is_ordinary(paths: Paths, posterior: Posterior, whole: Surroundings) -> bool:
    """Whether a piece has one deep track, and neither it nor its mate gives a sign of being a relative's."""
    is_deep = paths.count == 1 and posterior.thinnest >= 2 * THIN_ABUNDANCE
    return is_deep and 2 * whole.piece.surprises < 1 and whole.kin.surprises == 0 and whole.kin.share == 1


@step
def weigh_base(
    prior: SitePrior,
    graph: Graph,
    model: Model,
    piece: Piece,
    paths: Paths,
    posterior: Posterior,
    whole: Surroundings,
    place: tuple[int, int, int],
    elsewhere: Elsewhere,
    candidates: Candidates,
) -> None:
    """`place` is a disputed position, its segment, and the base."""
    position, segment, base = place
    site, contest = candidates.sites[base], contest_at(graph, paths, posterior, position, segment, base)
    site.ratio = posterior.ratios[position, base] * mate_ratio(model, piece, position, base)
    if piece.codes[position] == UNKNOWN:  # there is no call that could be right, so the paths decide
        foreign = foreign_chance(posterior.columns[segment])
        candidates.probabilities[base] = (
            site.ratio * (contest.for_base.chance + foreign / 4) / (3 / 4 * foreign + NEGLIGIBLE)
        )
        return
    site.conversion = conversion(model, piece, position, base)
    describe_site(graph, model, piece, paths, posterior, whole, contest, elsewhere, site)
    causes = causes_at(prior, site, candidates.scratch)
    candidates.probabilities[base] = (site.ratio + causes.blind) / causes.real


@inline
def normalise(candidates: Candidates) -> None:
    total = 1.0
    for base in range(4):
        total += candidates.probabilities[base]
    for base in range(4):
        candidates.probabilities[base] /= total


@step
def weigh_indel(
    prior: SitePrior,
    graph: Graph,
    model: Model,
    piece: Piece,
    paths: Paths,
    posterior: Posterior,
    found: tuple[Indel, Explanations],
    candidates: Candidates,
) -> Explanations:
    """The probabilities for an indel that was just undone. Whether it is real is judged as for a transversion there."""
    (indel, ways), site = found, candidates.sites[0]
    position = min(indel.position, piece.length - 1)
    segment = segment_at(posterior, position, 0)
    column, whole = (
        posterior.columns[segment],
        Surroundings(mismatches_in(posterior, 0, posterior.segments), Kin(0.0, 1.0)),
    )
    on_path = support_of(graph, paths, column, column.alleles[CALLED], position)
    contest = Contest(position, segment, (piece.codes[position] % UNKNOWN) ^ 1, on_path, no_support())
    describe_site(graph, model, piece, paths, posterior, whole, contest, nothing_elsewhere(), site)
    site.conversion = 0.0
    real = ways.real * causes_at(prior, site, candidates.scratch).real
    total = ways.slipped + real + ways.substituted
    return Explanations(ways.slipped / total, real / total, ways.substituted / total)
