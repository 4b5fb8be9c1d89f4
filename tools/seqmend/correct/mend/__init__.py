"""mend: the most probable true sequence, given the graph and a learned error model.

docs/methods/mend.md describes the method, and parameters.py holds its constants. A read passes through three stages,
each a package that writes to its own state alone and imports only what the stages before it hand on:

    Piece  --find-->  Paths  --infer-->  Posterior, Candidates  --decide-->  Verdict

`explain.py` runs the first two on one layer of the graph, `layered.py` all three on both layers, and `decoder.py` a
whole batch. `learn` fits the `Model` that they read. tests/test_mend_stages.py holds them to this.

    Stage    Start reading at                           Gives
    find     seeding.find_paths                         The nodes that may lie along the read
    infer    forward_backward.infer, sites.weigh_base   The probability of each path, and then of each base
    decide   verdict.decide                             The edits
    learn    fit.learn                                  The instrument's errors, and where the sample differs

Seed, path, prior, emission and posterior mean what they do for any read mapper or hidden Markov model. Beside those:

    Piece       A read, or the part of one that is decoded on its own
    Layer       The graph of one k
    Node        A unitig on one strand. Its abundance is the mean count of its k-mers, and its weight the same, lowered
                if it may be an error
    Track       A node laid along a piece, at the offset called its diagonal. Tracks are the states of the model
    Arm         One of the ways on from a node; a detour is one that the search passed by and may come back to
    Foreign     The one other state: sequence that the graph does not hold
    Scout       Goes ahead of a read's search, and loads what that will need
    Site        A position at which a track or an overlapping mate has another base than the call
    Stratum     A class of reads, by their thinnest node and whether that is a minor allele
"""
