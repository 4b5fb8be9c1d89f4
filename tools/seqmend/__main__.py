"""`python -m seqmend` is the seqmend executable."""

from seqmend.cli.main import main

main()
