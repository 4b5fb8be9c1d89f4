"""mend as the driver sees it."""

import numpy as np

from seqmend.correct.corrector import Correction, Corrector
from seqmend.correct.mend.decide.trimming import keep_confirmed
from seqmend.correct.mend.decoder import Results, decode_batch
from seqmend.correct.mend.findings import findings
from seqmend.correct.mend.infer.features import Site
from seqmend.correct.mend.infer.site_prior import load_site_prior
from seqmend.correct.mend.layered import Decoder, Settings, Work
from seqmend.correct.mend.learn.file import read_model
from seqmend.correct.mend.learn.layers import load_layers, used_layers
from seqmend.correct.mend.options import MendOptions
from seqmend.correct.mend.sizes import choose_k
from seqmend.graph.needs import foresee_mapping
from seqmend.kmers.spectrum import Outlook
from seqmend.reads.batch import Batch
from seqmend.reads.edits import first_edits, room_for_edits
from seqmend.runtime.container import Index
from seqmend.runtime.job import MB, Job, Needs
from seqmend.runtime.pool import PerThread
from seqmend.runtime.types import Report

__all__ = ["choose_k", "foresee", "load"]

NO_SITES = np.empty(0, Site.dtype)
WORKER_BYTES = 4 * MB


def needs_with(graph_bytes: int) -> Needs:
    return Needs("the graph", graph_bytes, WORKER_BYTES)


def foresee(outlook: Outlook, options: MendOptions) -> Needs:
    return needs_with(foresee_mapping(outlook))


class Mend(Corrector):
    def __init__(self, indexes: dict[str, Index], options: MendOptions, job: Job) -> None:
        stored, learned = used_layers(indexes["graph"]), read_model(indexes["model"], indexes["graph"])
        self.needs = needs_with(sum(layer.memory_bytes() for layer in stored))
        job.grant(self.needs)
        layers = load_layers(indexes["graph"], job)
        models = [learned.model(layer, depth) for depth, layer in enumerate(layers)]
        settings = Settings(
            len(layers),
            float(options.min_probability),
            options.rescore,
            options.trim_untrusted or options.discard_untrusted,
        )
        graphs = layers[0].graph, layers[-1].graph
        self.decoder = Decoder(graphs, (models[0], models[-1]), load_site_prior(), settings)
        self.parameters: Report = {
            "k": [layer.k for layer in reversed(stored)],
            "min_probability": options.min_probability,
        }
        self.parameters |= findings(learned.library, indexes["graph"], indexes["model"])
        self.options, self.learned, self.least_kept = options, learned, stored[-1].k
        self.spared = learned.library.tags_mask()
        self.graphs = graphs
        self.spared_cycles = [
            int(np.flatnonzero(own).max(initial=-1)) + 1 if learned.library.is_chosen else 0 for own in self.spared
        ]  # cycles that were only found to be odd may be those of an adapter
        self.work = PerThread(Work.new)

    def correct(self, batch: Batch) -> Correction:
        edits, settings, options, kept = room_for_edits(batch), self.decoder.settings, self.options, None
        scores = batch.qualities.copy() if settings.rescore else batch.qualities
        confirmed = np.ones(len(batch.bases) if settings.confirm else 0, np.uint8)
        count, unplaced = decode_batch(
            self.decoder, batch, self.work.get(), Results(edits, scores, confirmed, NO_SITES)
        )
        if settings.confirm:
            kept = np.empty((len(batch.starts) - 1, 2), np.int32)
            spared, trim, discard = self.spared[: 1 + batch.paired], options.trim_untrusted, options.discard_untrusted
            keep_confirmed(confirmed, batch.starts, spared, self.least_kept, trim, discard, kept)
        return Correction(
            first_edits(edits, count), {"reads_unplaced": unplaced}, kept, scores if settings.rescore else None
        )

    def review(self, counts: dict[str, int]) -> list[str]:
        found = self.learned.warnings()
        if 2 * counts["reads_unplaced"] > counts["reads"]:
            fate = "discarded" if self.options.discard_untrusted else "left as they were"
            found.append(f"most reads fit nowhere in the graph and were {fate}")
        return found


load = Mend
