"""After the first pass over the reads: add up what the steps foresee, and make do or refuse if that is not there."""

import math
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, cast

from seqmend.correct.keeping import needs_of
from seqmend.correct.methods import RECIPES, Method
from seqmend.graph.needs import foresee_building, foresee_cleaning, foresee_mapping
from seqmend.graph.options import SeedOptions
from seqmend.kmers.bloom.run import foresee_filter
from seqmend.kmers.count.needs import foresee_counting
from seqmend.kmers.count.options import CountOptions
from seqmend.kmers.spectrum import Outlook, fit_spectrum
from seqmend.library.options import KeepOptions
from seqmend.pipeline.plan import Plan
from seqmend.pipeline.steps import Step, Tool
from seqmend.reads.output_formats import is_text
from seqmend.reads.text.compression import Compression, compression_of
from seqmend.reads.writing import Style
from seqmend.runtime.errors import MemoryCapError, SeqmendError
from seqmend.runtime.job import MB, Job, Needs
from seqmend.runtime.limits import free_bytes
from seqmend.runtime.outputs import is_written_directly
from seqmend.runtime.progress import note
from seqmend.runtime.types import Report

STARTING_BYTES = 220 * MB  # enough for every step of a small sample, on one thread
SURE_SHARE = 0.6  # a run takes at least this much of what is foreseen, and is refused only if even that is not there
ADVICE_MARGIN = 1.1  # needs are foreseen from a sample of the k-mers
SHORTAGE = "to fit in memory"  # as its warning begins
MOST_RARE_COUNT = 5  # k-mers seen fewer times may be left out for want of memory; at 5x, more would leave out genomes
# The least that corrected reads take on disk. Without qualities, text has a byte for each base and no compressor gets
# under two bits.
TEXT_BYTES_PER_BASE, COMPRESSED_BYTES_PER_BASE = 1.0, 0.2


def size_text(size: float) -> str:
    return f"{size / 2**30:.1f} GB" if size >= 2**30 else f"{math.ceil(size / MB)} MB"


def advice_for(needed: int, job: Job) -> int:
    """A cap, in MB."""
    return math.ceil((job.standing_bytes() + max(ADVICE_MARGIN * needed, STARTING_BYTES)) / MB)


def check_disks(wanted: Sequence[tuple[Path, float]]) -> None:
    """Refuse if the bytes that go to these folders are more than their file systems have free."""
    totals, folders = Counter[int](), dict[int, Path]()
    for folder, size in wanted:
        folders.setdefault(device := folder.stat().st_dev, folder)
        totals[device] += math.ceil(size)
    for device, folder in folders.items():
        if totals[device] > (free := free_bytes(folder)):
            raise SeqmendError(
                f"this run needs at least {size_text(totals[device])} on the disk of {folder}, where"
                f" {size_text(free)} are free; make room, or name other places with --tmp-dir, --work-dir and -o"
            )


class Forecast(NamedTuple):
    """Of a whole run, in bytes."""

    memory: int  # at the least, beyond the baseline
    fixed: int  # the part of that for reading and writing, which no estimate enters
    moments: list[tuple[int, int]]  # for each step: the index files that there are, and its temporary files

    def disk(self) -> int:
        return max(map(sum, self.moments))


def foresee(step: Step, plan: Plan, outlook: Outlook, job: Job) -> Needs:
    """As the step's tool declares them. Those of map-correct lack its reading and writing."""
    match step.tool:
        case Tool.KMER_COUNT:
            return foresee_counting(outlook, plan.wants_sample(step), job)
        case Tool.ADAPTER_BUILD:
            from seqmend.library.adapters.build import FINDING

            return FINDING
        case Tool.BLOOM_BUILD:
            return foresee_filter(outlook, plan.bloom_options())
        case Tool.GRAPH_BUILD:
            return foresee_building(outlook, cast(SeedOptions, step.options), job)
        case Tool.GRAPH_CLEAN:
            return foresee_cleaning(outlook, job)
        case Tool.OVERLAP_BUILD:
            from seqmend.overlaps.needs import foresee_overlaps

            return foresee_overlaps(outlook)
        case Tool.MODEL_BUILD:
            from seqmend.correct.mend.build import learning  # only mend's runs load mend

            return learning(foresee_mapping(outlook))
        case Tool.MAP_CORRECT:
            keeping = needs_of(plan.request.of(KeepOptions), plan.request.trims())
            return RECIPES[plan.request.method].code().foresee(outlook, plan.method_options).beside(keeping)


def forecast_of(plan: Plan, outlook: Outlook, job: Job) -> Forecast:
    targets, last = plan.request.targets, plan.steps[-1]
    needs = {step: foresee(step, plan, outlook, job) for step in plan.steps}
    writing = Style("", format=targets.format).needs(targets.by_lane())
    needs[last] = needs[last].beside(writing)
    moments = [(sum(needs[each].file for each in (step, *step.needs)), needs[step].disk) for step in plan.steps]
    return Forecast(max(map(Needs.least, needs.values())), writing.held + needs[last].each, moments)


class Budget:
    def __init__(self, plan: Plan, job: Job) -> None:
        self.plan, self.request, self.job = plan, plan.request, job
        self.outlook: Outlook | None = None  # with every k-mer that the run would like to keep
        self.least_count = 0  # if rare k-mers are left out for want of memory: the least count that is kept
        self.forecasts: dict[int, Forecast] = {}  # by such a count

    def forecast(self, least_count: int = 0) -> Forecast:
        assert self.outlook
        if least_count not in self.forecasts:
            self.forecasts[least_count] = forecast_of(self.plan, self.outlook.from_count(least_count), self.job)
        return self.forecasts[least_count]

    def review(self, outlook: Outlook, spilled: int) -> list[int]:
        """Counting calls this before it starts, with `spilled` bytes on disk. Return the least count at each k."""
        if self.outlook is None:
            self.outlook = outlook
            memory = size_text(self.job.standing_bytes() + self.forecast().memory)
            disk = size_text(self.forecast().disk())
            note(f"The run needs about {memory} of memory, and {disk} of temporary disk")
            if not self.job.has_room(int(SURE_SHARE * self.forecast().memory)):
                self.leave_out_more()
        if self.least_count:
            self.tell_shortage(outlook)
        forecast, spill_folder = self.forecast(self.least_count), self.job.tmp_dir or Path(tempfile.gettempdir())
        self.job.grant(Needs("these reads", max(int(SURE_SHARE * forecast.memory), forecast.fixed)))
        self.make_room(forecast, spill_folder)
        for indexes, temporary in forecast.moments:
            check_disks([(self.plan.folder, SURE_SHARE * indexes), (spill_folder, SURE_SHARE * temporary - spilled)])
        last_indexes = SURE_SHARE * forecast.moments[-1][0]
        bases = 0 if self.request.of(KeepOptions).max_depth else outlook.sample["bases"]  # few may be written
        check_disks([(self.plan.folder, last_indexes), *self.output_places(bases)])
        return outlook.from_count(self.least_count).min_counts

    def make_room(self, forecast: Forecast, folder: Path) -> None:
        """Copies of the reads only save time, so they go if the run might need their room, for outputs as large too."""
        copies = [copy for lane in self.request.lanes for copy in lane.copies]
        while copies:
            at_end = forecast.moments[-1][0] + sum(copy.size for copy in copies)
            if free_bytes(folder) >= ADVICE_MARGIN * max(forecast.disk(), at_end):
                return
            copies.pop().delete()

    def stored(self) -> Report:
        """What `resume` takes."""
        return {"outlook": self.outlook.stored(), "least_count": self.least_count} if self.outlook else {}

    def resume(self, stored: Report) -> None:
        """In place of the `review` of a count that an earlier run made."""
        self.outlook, self.least_count = Outlook.restored(stored["outlook"]), stored["least_count"]

    def cap_for_more(self) -> int | None:
        """If k-mers are left out: the bytes from which more of them could be kept."""
        if not self.least_count:
            return None
        needed = self.job.standing_bytes() + self.forecast(self.least_count - 1).memory
        return max(needed, math.ceil(ADVICE_MARGIN * (self.job.cap() or 0)))

    def leave_out_more(self) -> bool:
        """Raise the least count to where the run should fit, if only rare k-mers are lost by that.

        Only mend allows for what is left out. An even sample's peak is never cut into."""
        outlook, request = self.outlook, self.request
        if (
            not outlook
            or request.method != Method.MEND
            or request.of(CountOptions).min_count
            or request.keeps_rare_kmers
        ):
            return False
        spectrum = fit_spectrum(outlook.sizes[-1], outlook.histograms[-1])
        most = min(MOST_RARE_COUNT, spectrum.solid_threshold) if spectrum.is_even else MOST_RARE_COUNT
        for least in range(max(self.least_count, outlook.min_counts[0]) + 1, most + 1):
            if self.job.has_room(self.forecast(least).memory):
                self.least_count = least
                return True
        return False

    def tell_shortage(self, outlook: Outlook) -> None:
        seen = [count * kmers for count, kmers in enumerate(outlook.histograms[0])]
        enough = max(advice_for(self.forecast().memory, self.job), math.ceil((self.cap_for_more() or 0) / MB))
        self.job.warn(
            f"{SHORTAGE}, k-mers seen fewer than {self.least_count} times are left out"
            f" ({sum(seen[: self.least_count]) / sum(seen):.0%} of those in the reads, errors included), and sequence"
            f" that thin is not corrected; --memory {enough}M would keep them"
        )

    def output_places(self, bases: int) -> Iterator[tuple[Path, float]]:
        """Only where it is plain how many bases each output gets."""
        targets = self.request.targets
        paths = [path for paths in targets.reads for path in paths]
        if len({path.parent for path in paths}) == 1 and not any(map(is_written_directly, paths)):
            is_plain = all(
                is_text(path, targets.format) and compression_of(path, targets.compression) == Compression.NONE
                for path in paths
            )
            yield paths[0].resolve().parent, bases * (TEXT_BYTES_PER_BASE if is_plain else COMPRESSED_BYTES_PER_BASE)

    def for_whole_run(self, error: MemoryCapError, step: Step) -> MemoryCapError:
        """A step's refusal, with a figure that also serves the steps after it."""
        if self.outlook is None and step == self.plan.steps[0]:
            remark = " to start, and the first pass over the reads then tells if they need more"
            return MemoryCapError(error.cap, error.purpose, max(error.enough, advice_for(0, self.job)), remark)
        enough = max(error.enough, advice_for(self.forecast().memory if self.outlook else 0, self.job))
        are_reused = step != self.plan.steps[0] and enough * MB < (self.cap_for_more() or math.inf)
        remark = f". The finished steps are kept in {self.plan.folder}" if self.request.work_dir and are_reused else ""
        return MemoryCapError(error.cap, error.purpose, enough, remark)
