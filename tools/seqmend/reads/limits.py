"""The largest records that are read. They bound the memory and the time that one record can take."""

MAX_READ_LENGTH = 10_000
MAX_HEADER_BYTES = 65_536
LONG_READ_CAUSE = f"the read is longer than the limit of {MAX_READ_LENGTH:,} bases"
