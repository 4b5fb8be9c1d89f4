"""Every tuned constant of mend. Those of the cleaning are in graph/clean/parameters.py.

None of these says how cautious to be: that is the price, and the probability that it is applied to.
"""

PRICE = 5  # errors left, for one introduced

# Words that many stages share.
GOOD_QUALITY = 20
THIN_ABUNDANCE = 4.0  # a thinner node may be the read's own, its mate's and a duplicate's
MINOR_SHARE = 0.25  # of a rival's depth: less is no allele of a diploid
DOUBT = 0.05  # a probability from which a second look is worth its time
NEGLIGIBLE = 1e-3  # a probability under which nothing is worked out
NEAR_BASES = 12  # the reach of a burst of errors, and of the mismatches that betray an indel
ENOUGH = 30  # observations, for a figure good to a third
NOTABLE_RATE = 0.005  # of differences or of short fragments: PCR and chance stay below it, so the user is told

# The sizes of k.
UNIQUE_MARGIN = 6  # bases beyond the genome's own, so that one k-mer in thousands recurs by chance
LEAST_COVERAGE = 12  # of k-mers; at this, a heterozygous one is missing about once in a hundred times
LEAST_COVERAGE_FOR_REPEATS = 7.5  # a large k may go down to this, since the small one covers its gaps
REPEAT_DEPTH = 2.5  # a k-mer seen this many times the coverage is in a repeat
# A longer k must take this share of the genome out of repeats for each base that it adds: the small k, and the large.
PRICE_OF_A_BASE, PRICE_OF_A_THIN_BASE = 0.0015, 0.0006
MOST_OF_READ = 0.6  # a longer k leaves a read too few k-mers
LEAST_ERROR_FREE = 0.4  # of k-mers; with fewer, counting is mostly spent on errors
LEAST_STEP = 8  # a second layer closer than this to the first adds too little
# The large k does without the small one, which saves a third of the run, if few of its k-mers are seen three to five
# times, few reads lie in repeats, and an adapter is longer than it. Beyond these, it can lose several times as much.
MOST_LONE_THIN, MOST_LONE_REPEATS, MOST_LONE_K = 0.015, 0.03, 47
GAP_DECAY = 0.65  # the errors that a lone layer leaves in gaps fall with this exponent of its coverage

# The search. A cost is minus the logarithm of an emission. Wider bounds take longer, and find a few more true paths.
BEAM = 16.0  # a path is followed until it costs this much: about two mismatches at good calls
BASE_CREDIT = 0.1  # added to that for each base, so that a long and noisy read is followed to its end
# A mismatch at about Q25. A path so much worse than another is dropped, and a seed of such calls is taken to be right.
MARGIN = 7.0
SHARED_COST = 0.25  # the share charged of a mismatch that no track avoids; less would run on where the read has left
MAX_REACH = 48  # nodes near a mate; with more it lies in a tangle, and says little
MAX_TRACKS = 160  # also the most hits tried
LEAST_NEWS = 5  # positions that a poor track must be the first to match; without this, chance hits cost a sixth more
LEAST_LEAD = 4.0  # an exact walk's arm must be so much likelier than an error on its rivals, as qualities are rough
# Unrelated sequence differs at over half its bases, even at 80% AT. A noisy read on its own track stays under a third.
MISFIT_SHARE, MISFIT_BLOCK = 1 / 3, 16
UNTRUSTED_END = 16  # bases at a dead end of the large layer, which few reads made, are left to the small one
DEEP_ABUNDANCE = 128  # but not in a node so deep, whose thin end is a few stray bases, as of reads with a deletion
PLACED_SHARE = 0.75  # a piece with less on the graph is looked for near its mate; that mends a third more noisy reads
DEVIATIONS = 4.5  # by which a fragment's length may be off; and by which a place found so must beat chance
# A poor call against the one deep track of an ordinary read, at these odds by the sample's own rates, is not put to
# the site prior. One such in so many is real; it leaves the loss as it is, and takes most sites of a deep isolate.
PLAIN_ODDS, PLAIN_DOUBT = 100.0, 1e-4

# Overlapping mates, and runs of G.
LEAST_OVERLAP = 24  # less would find more overlaps, and more that are not there
LEAST_TRIPLETS = 16  # different ones in an overlap; without this, runs of AT triple the loss in Plasmodium
SPARE_MISMATCHES, BASES_PER_MISMATCH = 2, 6  # allowed in an overlap, and in every stretch from its start
LEAST_DARK = 12  # a shorter closing run of G is as likely to be real as a loss of signal

# Indels.
LONGEST_INDEL, MAX_INDELS = 3, 4  # longer ones are not the instrument's, nor are more in one piece
LONGER_INDEL = 0.25  # each base more makes one so much rarer
REAL_INDEL = 0.15  # genomes differ by one given indel of a base so often, for one given transversion
BURST_ODDS = 2.0  # each error nearby raises by so much the odds that a seeming indel is more of them

# Learning.
PILOT_SHARE = 0.15  # of the sampled reads, for the first two rounds; more costs time on every run
PRIOR_ERRORS = 3.0  # a rate is drawn towards what was expected, as if by so many more events
FACTOR_PRIOR = 12.0  # likewise for the factors of the emission, which are many
STATED_RATES = 5e-5, 0.3  # no instrument does better; and the lowest qualities mean "unknown", not "wrong"
MOST_UNDERSTATED = 5.0  # mismatches beyond so many times the stated rate do not count as following quality

# What is spared.
# A change is a label or damage from this rate, which PCR does not reach, and so many times the median change's.
SPARED_RATE, SPARED_EXCESS = 0.002, 8.0
# A tag ends where the share of mismatches falls by so much within so many cycles; noise and adapters change it slowly.
TAG_STEP, STEP_CYCLES = 0.4, 4
LEAST_TAG_SHARE = 0.1  # of its cycles vary, beside fixed linkers; without this, one bad cycle spares half a read
# Each turned to its strand with fewer C than G, bisulfite reads have at most this share of C among the two, and at
# least this share of T against A or G. Very skewed genomes, as of animals' mitochondria, come to about 0.3 and 0.55.
MOST_C_SHARE, LEAST_T_SHARE = 0.24, 0.56
STACKED_STARTS = 5  # in amplicons, so many times as many reads share a start as start a few bases further on
