"""Random terminals, odd ones included."""

import random

from railcap_lab.turnback import Layout


def random_layout(seed, platforms=3, longest_s=40):
    """Routes of any length over shared tracks, so that trains can overtake in the throat."""
    rng = random.Random(seed)
    step = rng.choice([1, 1, 0.1])

    def seconds(most=longest_s):
        return 0 if rng.random() < 0.1 else step * rng.randint(1, round(most / step))

    names = list("ABCDE")[: rng.randint(2, 5)]
    tracks = {n: {"in_s": seconds(), "out_s": seconds(), "follow_s": seconds(20), "oppose_s": seconds()} for n in names}
    routes = [[rng.sample(names, rng.randint(0, min(3, len(names)))) for _ in "io"] for _ in range(platforms)]
    chosen = {}
    for number in range(platforms):
        inbound, outbound = rng.choice(routes)
        times = {"in_s": seconds(), "out_s": seconds(), "follow_s": seconds()}
        twin = chosen.get(f"P{number - 1}") if rng.random() < 0.15 else None
        chosen[f"P{number}"] = twin or times | {"inbound": inbound, "outbound": outbound}
    return Layout(tracks=tracks, platforms=chosen)
