"""mend: the most probable true sequence, given the graph and a learned error model.

docs/methods/mend.md describes the method. A read passes through three stages, each a package that writes to its own
state alone, imports only from the stages before it, and hands one record on:

    Piece  --find-->  Paths  --infer-->  Posterior  --decide-->  Verdict

`explain.py` runs the first two on one layer of the graph, and `decoder.py` all three on a batch. `learn` fits the
`Model` that they read. tests/test_mend_stages.py holds them to this:

    Stage    Start reading at          Writes
    find     seeding.find_paths        Search, with its Paths
    infer    forward_backward.infer    Prior, Lattice, Posterior
    decide   verdict.add_layer         Verdict; and the Piece, through piece.py
    learn    fit.learn                 Observations; then Learned, from which a Model is made

A new term of the prior goes in `infer/prior.py`, and writes to `Prior` alone. Its parameters are fields of `Model`,
which `learn/layers.py` fills from the graph and `learn/fit.py` from the reads.

Seed, path, prior, emission, transition and posterior mean what they do for any read mapper or hidden Markov model.
The other terms:

    Call                A base as the instrument gave it
    Piece               A read, or a part of one that is decoded on its own, as corrected so far
    Layer               The graph of one k
    Node, arm           A unitig on one strand; one of the nodes that leave a branch
    Abundance, weight   The mean count of a node's k-mers; the same, lowered if the node may be an error
    Trusted, minor      A node whose weight is its abundance; one under a quarter as deep as the read's deepest
    Tangle              A part of the graph in which a read has many tracks
    Track               A node laid along a piece, at the offset called its diagonal. Tracks are the states of the model
    Foreign             The one other state: sequence that the graph does not hold
    Cost                Minus the logarithm of an emission, from the quality alone; it steers the search
    Disputed            A position at which some track differs from the call
    Segment             A run of positions in which no state changes
    Unexplained, open   The probability that a layer does not hold the truth at a position; a position where that is
                        high
    Exact walk          A path of trusted nodes that spells a piece base for base
    Relative, divergenceA read from sequence near to the graph's but not in it; how far off it is
    Kinship             The evidence that a read is a relative because its mate is
    Confirmed           A base that the graph more probably holds than not, once it is corrected
    Burst               A read with many more errors than its qualities state
    Stratum             A class of reads, by their thinnest node and whether it is a minor arm
    Tag, insert         Cycles that hold a barcode or a UMI; the cycles that show the sample
    Anchor              A node that a read surely lies on, for its mate to go by
"""
