"""Every constant of trimming. How often reads run into adapter or go dark is learned, and so is not here."""

ADAPTER_BASES = 32  # that are compared: a sample's index comes after them
MOST_ADAPTERS = 4  # for each mate
PROFILED_CYCLES = 512  # later ones share the rates of the last

# Calls.
WORST_CALL = 0.3  # the lowest qualities mean "unknown", not "wrong"
PCR_ERRORS = 3e-4  # what the best call may still differ from the graph by
BURST_ERRORS = 0.01  # from an adapter or a mate: oligos have errors of their own, and poor reads overstate qualities
DARK_CALL = 0.8  # the most that no signal makes of a G. Being under 1, it leaves a G that the graph confirms
DARK_ERRORS = 0.002  # other calls than G in a dark read, at the best qualities
# Poor calls lean to G on any instrument. So a call says nothing of the signal, so many times as often as it is wrong.
MUTE_CALLS = 4

# Chances, beside the learned ones.
ADAPTER_INDEL, LONGEST_GAP = 5e-4, 3  # at each base; an oligo is often made a few bases short
ODD_ADAPTER = 1e-3  # that a read shows no known adapter after its fragment
MATES_APART = 3e-3  # that mates do not end together, as after an indel or in a chimera
OFF_GRAPH = 0.01  # the weight, in reads, of a genome that goes on as no other read shows
OFF_COPY = 0.002  # more for each read that does, since what is deep may be a repeat

# Overlaps. Repeats make them by chance, so their evidence is bounded, and more tightly in a short unit.
MOST_OVERLAP, SCORE_PER_TRIPLET = 18.0, 0.5
SURE_OVERLAP = 10.0  # such a one needs no second opinion

# The search, whose bounds only save time.
GIVE_UP = 20.0  # a score so far below the best does not recover
FILTER_BASES, FILTER_SHARE = 24, 0.42  # a place is scored if at most this share of so many bases differ
GLANCE_FILTER_SHARE = 0.25  # in a glance, whose short stems seldom tell with more; mates are found by their overlap
EXACT_BASES = 9  # or if so many are the adapter's first; a gap after them spoils the rest
MOST_ENDS = 64  # places, for a fragment
GRAPH_SWAY = 9.0  # the graph seldom adds more to a score
LOOK_BACK, SEED_STEP, MOST_HITS = 40, 5, 16  # for a seed before a tail
MOST_RIVALS, GRAPH_CYCLES = 8, 64

# The graph holds adapters and runs of G too, which must not pass for genome.
CONTEXT_BASES = 8  # a k-mer with fewer bases of the insert is shared with other reads' tails
TELLING_BASES, LEAST_UNLIKE = 12, 4  # chance makes nine of these differ from a tail, and errors one or two

# Finding.
LEAST_SIGHTINGS = 3
WORD_BASES = 12  # a sample shows one such word by chance less than once
SHORTEST_OVERHANG = 5  # that tells one kit from another
DARK_CYCLES = 25  # few genomes have such a run of G
BARCODE_CYCLES = 32  # a read of a cell's barcode and a UMI has 16 to 28
