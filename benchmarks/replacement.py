"""The age rule beside ReLife and RePyability, for one part and for a register.

Run `pip install relife repyability`, and then `python benchmarks/replacement.py`. Times are the
least CPU time of several runs in a warm process. It exits with 1 if a target is missed.
"""

import sys
import time

import numpy as np
import surpyval
from relife.lifetime_models import Weibull
from relife.policies import AgeReplacementPolicy
from repyability import NonRepairable
from second_solves import new_row, second_solves, sweep

import maintopt

CHANGES = {
    "A price, by 20%": lambda m: m.inputs.costs_corrective.set_value(6),
    "A bound": lambda m: m.interval.setub(400),
    "A row": new_row(lambda m: m.failure_probability[0] <= 0.1),
}


def timed(work, repeats=7):
    seconds = []
    for _ in range(repeats + 1):
        started = time.process_time()
        answer = work()
        seconds.append(time.process_time() - started)
    return answer, min(seconds[1:])


def relife(shape, scale, preventive, corrective):
    policy = AgeReplacementPolicy(Weibull(shape, 1 / scale))
    return policy.compute_optimal_ar(cp=preventive, cf=corrective)


def repyability(shape, scale, preventive, corrective):
    part = NonRepairable(surpyval.Weibull.from_params([scale, shape]))
    part.set_costs_planned_and_unplanned(preventive, corrective)
    return part.find_optimal_replacement()


def register(count):
    """Parts that differ in their scale and prices. ReLife takes one law, so it counts in scales."""
    rng = np.random.default_rng(0)
    scales, prices = 10 ** rng.uniform(2, 4, count), rng.uniform(3, 20, count)
    rows = {
        f"part-{k}": {"life": {"scale": scale}, "costs": {"corrective": price}}
        for k, (scale, price) in enumerate(zip(scales.tolist(), prices.tolist(), strict=True))
    }
    return maintopt.load("pump-seal", {"parts": rows}), scales, prices


def excess(case, ours, policy):
    """By what share our rate is above that of a peer's policy."""
    return ours.objective / maintopt.evaluate(case, policy).objective - 1


def main():
    case, met = maintopt.load("pump-seal"), []
    ours, nlp = timed(lambda: maintopt.solve(case))
    _, quick = timed(lambda: maintopt.solve(case, "vectorised"))
    print(f"One part: the NLP {nlp:.4f} s, vectorised {quick:.4f} s")
    peers = {}
    for name, peer in (("ReLife", relife), ("RePyability", repyability)):
        interval, peers[name] = timed(lambda peer=peer: peer(2.5, 1000.0, 1.0, 5.0))
        above = excess(case, ours, {"interval": float(np.squeeze(interval))})
        print(f"  {name} {peers[name]:.4f} s; our rate is {above:+.1e} beside its rate")
        met.append(above < 1e-12)
    fastest = min(peers.values())
    print(
        f"  Against the faster peer: the NLP {nlp / fastest:.2f}, vectorised {quick / fastest:.2f}"
    )

    case, scales, prices = register(1000)
    ours, thousand = timed(lambda: maintopt.solve(case, "vectorised"))
    ages, theirs = timed(lambda: relife(2.5, 1.0, np.ones(1000), prices), 3)
    intervals = dict(zip(case.members, (np.ravel(ages) * scales).tolist(), strict=True))
    above = excess(case, ours, {"intervals": intervals})
    print(f"1,000 parts: vectorised {thousand:.4f} s, ReLife {theirs:.4f} s; our rate {above:+.1e}")
    case = register(10_000)[0]
    growth = timed(lambda: maintopt.solve(case, "vectorised"), 3)[1] / thousand
    print(f"10,000 parts take {growth:.1f} times as long")
    print("", *second_solves("pump-seal", CHANGES), "", sep="\n")
    print(sweep("pump-seal", "costs.corrective", np.linspace(3, 10, 22).tolist()))
    met += [nlp <= 5 * fastest, quick < fastest, thousand < theirs, above < 1e-12, growth < 15]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
