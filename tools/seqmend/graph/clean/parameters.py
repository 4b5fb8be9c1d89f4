"""Every tuned constant of the relative rules. An arm is the weaker way out of a branch, and its rival the stronger."""

# What is removed.
KEPT_ODDS = 0.05  # an arm less likely than this to be real is removed; a doubtful one stays, with a low weight
# A count that has stopped is mostly a tandem repeat's, whose few ways out are each the only way into many loci.
KEPT_BESIDE_FULL = 1e-4
# One error makes at most k k-mers. A longer arm needs a second error in the same reads, and so on for each further k.
LOG_ODDS_PER_ERROR = 5.0
THIN_COUNT = 3.5  # a deeper unitig with no links is a short molecule, such as an amplicon
# The rest of an error's arm is at most so many times as deep as its start, or other reads have joined it. More
# would clean more, and take more thin sequence that merely borders on an error.
MOST_GROWTH = 2.0

# The kinds of site in the mixture.
ERROR_FACTORS = (0.5, 1.5, 4, 12, 36, 108)  # sites differ in their error rate by such multiples of the mean
# These three say what an error can be. Higher ones would correct more systematic errors, and erase rare variants.
ORDINARY_FACTOR = 4  # up to here any site's rate of good errors is an error's, however high the mean
GOOD_PER_POOR, MOST_GOOD_RATE = 0.3, 0.005  # beyond, only so many go with each poor error there, and up to this rate
MOST_STRAND_RATE, STRAND_SKEW = 0.02, 12  # errors of one strand: the highest rate, and how much rarer on the other
COPY_CHANCES = (0.02, 0.08)  # that an error seen twice was copied once more; higher ones would erase rare variants
FRACTIONS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.055, 0.11, 0.22, 0.45, 0.9)  # of the rival
COPY_SHARES = (0.5, 1.0)  # of the genome's coverage: one haplotype's, or both
DISPERSION = 8.0  # the shape of the negative binomial that blurs each component into its neighbours
USUAL_MARGIN = 1.6  # a site so many times as deep as the typical one is in a repeat
LEAST_RATE = 3e-5  # for one wrong base, no instrument does better
# Where a site is read almost wholly in one direction, as in stranded RNA, no arm is put down to errors of one strand.
LEAST_STRAND_SHARE = 0.15

# Its fit.
FIRST_VARIANT_DENSITY = 2e-5  # where fitting starts, for each base and each component of variants or of one strand
FIRST_COPIED_DENSITY = 1e-6  # and for each component of copied errors and occurrence of a base
FEW_CALLS, FAINT_SHARE = 3, 0.001  # the mean rates are first taken from the arms with no more good calls than either
