"""The largest records that are read. They bound the memory and the time that one record can take."""

MAX_READ_LENGTH = 10_000
PIECE_OVERLAP = 126  # of the pieces in which a longer sequence is counted: the largest k, less one
MAX_HEADER_BYTES = 65_536
MAX_ALIGNMENT_BYTES = 2**23  # a record of BAM or a line of SAM, with its tags
LONGEST_INDEX_READ = 20  # an index of 8 to 12 bases, perhaps with a UMI; no insert is read so briefly
LONG_READ_CAUSE = f"the read is longer than the limit of {MAX_READ_LENGTH:,} bases"
