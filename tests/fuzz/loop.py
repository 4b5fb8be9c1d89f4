"""What the fuzzers share: damage to bytes, and the loop that counts outcomes and reports findings."""

import faulthandler
import random
import sys
import time
import traceback
from collections import Counter

HANG_SECONDS = 300  # for one case, which may include a compile


def damaged(rng, content, tokens):
    """With a few bytes changed, lost, repeated or added."""
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 10])):
        at, size = rng.randint(0, len(content)), rng.choice([1, 1, 2, 5, 50])
        match rng.randrange(7):
            case 0:
                content[at : at + size] = rng.randbytes(size)
            case 1:
                content[at : at + 1] = bytes(byte ^ 1 << rng.randrange(8) for byte in content[at : at + 1])
            case 2:
                del content[at : at + size]
            case 3:
                del content[at:]
            case 4:
                content[at:at] = content[at : at + size] * rng.choice([1, 2, 300])
            case _:
                content[at : at + rng.randrange(2)] = rng.choice(tokens)
    return bytes(content)


def fuzz(case):
    """`case` takes a `random.Random` and returns a word for what happened. Any exception is a finding."""
    seconds, seed = float(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else int(time.time()) * 10**6
    outcomes, findings, deadline = Counter(), Counter(), time.monotonic() + seconds
    print(f"from seed {seed}", flush=True)
    faulthandler.enable()
    while not outcomes or time.monotonic() < deadline:
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True, file=sys.__stderr__)
        try:
            outcomes[case(random.Random(seed))] += 1
        except Exception as error:
            outcomes["finding"] += 1
            place = traceback.extract_tb(error.__traceback__)[-1][:2], type(error)
            findings[place] += 1
            if findings[place] == 1:
                print(f"seed {seed}: {traceback.format_exc()}", flush=True)
        seed += 1
    print(f"{outcomes.total():,} cases in {time.process_time():.0f} CPU seconds: {dict(sorted(outcomes.items()))}")
    sys.exit(bool(findings))
