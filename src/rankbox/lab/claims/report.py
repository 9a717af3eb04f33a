"""Run every claim, and write the page and `claims.json`."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path

from rankbox import algorithms
from rankbox.lab.claims import binary_value, contrast, heuristics, leading_ones, onemax, sampling
from rankbox.lab.claims.trials import Trials
from rankbox.lab.claims.verdict import Claim
from rankbox.model.checks import FilePath, unknown_name, whole_number
from rankbox.report import page
from rankbox.study.settings import AnyAlgorithm

FORMAT = 1

CHECKS: tuple[Callable[[Trials], Claim], ...] = (
    onemax.unary,
    onemax.constant_arity,
    onemax.k_ary,
    onemax.n_ary,
    onemax.lemma_7,
    sampling.lemma_8,
    sampling.corollary_9,
    sampling.lemma_10,
    sampling.lemma_11,
    sampling.lemma_12,
    sampling.lemma_13,
    binary_value.theorem_16,
    binary_value.theorem_17,
    binary_value.corollary_18,
    binary_value.lemma_20,
    onemax.mastermind,
    leading_ones.two_parents,
    leading_ones.three_parents,
    heuristics.elitist,
    heuristics.self_adjusting,
    heuristics.heavy_tails,
    heuristics.compact,
)


def reproduce(
    out: FilePath,
    *,
    quick: bool = False,
    seed: int = 1,
    replace: Mapping[str, AnyAlgorithm] | None = None,
    on_claim: Callable[[Claim], None] | None = None,
) -> list[Claim]:
    """Check the paper's claims and later ones, and write `report.html` and `claims.json` to `out`.

    `replace` maps built-in algorithms' names to others that run in their place, and `on_claim`
    hears of each claim as soon as it is judged.
    """
    replaced = {name: algorithms.get(other) for name, other in (replace or {}).items()}
    for name in replaced.keys() - algorithms.names():
        raise unknown_name("algorithm", name, algorithms.names())
    trials, folder = Trials(whole_number(seed, "seed", 0), quick, replaced), Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    claims = []
    for check in CHECKS:
        claims.append(check(trials))
        if on_claim is not None:
            on_claim(claims[-1])
    pairs = contrast.contrasts(trials)
    page.write(
        folder / "report.html",
        Path(__file__).with_name("claims.html"),
        trials=trials,
        claims=claims,
        contrasts=pairs,
        picture=contrast.picture(pairs),
        printed=sampling.printed_constants(trials),
    )
    document = json.dumps([_entry(claim) for claim in claims], indent=2, allow_nan=False)
    (folder / "claims.json").write_text(document + "\n", "utf-8")
    return claims


def _entry(claim: Claim) -> dict[str, object]:
    return {
        "claim": claim.claim,
        "predicted": claim.predicted,
        "measured": claim.measured,
        "holds": claim.holds,
        "rule": claim.rule,
        "caveat": claim.caveat,
        "cases": [
            dict(zip(claim.columns, case.cells, strict=True), holds=bool(case.holds))
            for case in claim.cases
        ],
        "format": FORMAT,
    }
