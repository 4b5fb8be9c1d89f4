"""Fit mend's site prior to random libraries, and write its weights. docs/methods/mend.md gives the method."""

import functools
import json
import math
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import typer

from network import Course, Examples, Network, activations, chance_of, first_network, fit_network, log_odds
from seqmend.correct.mend.infer.features import FEATURES
from seqmend.correct.mend.infer.site_prior import FIRST_UNITS, SECOND_UNITS, TERMS, WEIGHTS_PATH
from seqmend.correct.mend.parameters import NOTABLE_RATE, PRICE
from seqmend.runtime.types import Array
from sites import Sites, gather, load_sites

PILOT_SITES, PILOT_STEPS = 1500, 4000  # a quick fit, which tells the hard sites from the plain ones
SITES, STEPS = 3500, 100_000  # drawn from each library; and of each fit
FITS, LEFT_OUT = 6, 0.05  # the fits to choose from, and the share of the libraries that judges them
FEW_ERRORS = 20  # added to each loss that is judged, so that a handful of errors decides nothing
IS_SHARED = np.char.startswith(FEATURES, "sample_") | np.char.startswith(FEATURES, "stratum_")  # by a library's sites
JITTER = 0.3 * IS_SHARED  # in deviations
RATE, LAST_RATE = 0.006, 0.002  # of learning: in each fit, and where the best is drawn towards the mean of all
SHARED_BLUR, OWN_BLUR = 0.8, 0.1  # the most noise there, in deviations: of the shared features, and of the others
PART_SITES = 100_000  # worked on at a time, or taken to stand for all
RANGE = 0.001, 0.999  # the quantiles between which a feature is used
LEAST_LOSS, SLACK = 100, 0.003  # added to a library's loss, the second for each error, so that no library outweighs all
NEVER = 1e-20


class Fitted(NamedTuple):
    least: Array  # of the logarithm of each feature
    most: Array
    network: Network  # its inputs are those logarithms


def terms_of(sites: Sites) -> tuple[Array, Array]:
    """As `Examples` has them."""
    scaled = sites.logs[:, TERMS].astype(np.float32)
    scaled[:, 0] = np.minimum(scaled[:, 0], np.log(NOTABLE_RATE))
    ratios, conversions = np.log(sites.ratios + NEVER), np.log(sites.conversions + NEVER)
    conversions -= np.logaddexp(ratios, scaled[:, 0])
    return np.column_stack([ratios, scaled[:, :1]]), np.column_stack([conversions, scaled[:, 1:]])


def odds_by(fitted: Fitted | None, sites: Sites) -> Array:
    """Their logarithms. With no fit, the sample's own estimates stand."""
    outputs = np.zeros((len(sites.logs), len(TERMS)), np.float32)
    if fitted:
        outputs = activations(fitted.network, sites.logs.astype(np.float32).clip(fitted.least, fitted.most))[-1]
    return log_odds(outputs, *terms_of(sites))[0]


def loss_of(sites: Sites, odds: Array) -> int:
    is_edited = odds > np.log(PRICE)
    return sites.errors - np.sum(is_edited & sites.is_error) + PRICE * np.sum(is_edited & ~sites.is_error)


def draw_sites(sites: Sites, odds: Array, count: int, rng: np.random.Generator) -> tuple[Sites, Array]:
    """About `count` of them, the hard ones first, with weights that make up for that. A library counts by the share
    of its loss that a site makes, so a deep isolate's few doubts weigh as much as a skim's many."""
    stated = chance_of(odds)
    interest = abs(sites.is_error - stated) + np.sqrt(stated * (1 - stated)) / 3 + SLACK
    chances = np.minimum(interest * count / (interest.sum() + 1), 1)
    chosen = rng.random(len(chances)) < chances
    weights = 1 / chances[chosen] / (loss_of(sites, odds) + SLACK * sites.errors + LEAST_LOSS)
    return Sites(*(column[chosen] for column in sites[:5]), *sites[5:]), weights


def joined(parts: Sequence[Sites]) -> Sites:
    return Sites(*map(np.concatenate, zip(*(each[:5] for each in parts), strict=True)), 0, "")


def draw_examples(paths: Sequence[Path], earlier: Callable[[Sites], Array], count: int) -> tuple[Sites, Array]:
    rng = np.random.default_rng(0)
    drawn, weights = zip(*(draw_sites(each, earlier(each), count, rng) for each in map(load_sites, paths)), strict=True)
    return joined(drawn), np.concatenate(weights)


def some_of(rows: Array) -> Array:
    return rows[:: len(rows) // PART_SITES + 1]


def rescaled(network: Network, factors: Array, offsets: Array) -> Network:
    """A copy that gives for inputs x what this one gives for factors * x + offsets."""
    first, *rest = network
    first = np.vstack([first[:-1] * factors[:, None], first[-1] + offsets @ first[:-1]])
    return [layer.astype(np.float32) for layer in (first, *rest)]


def fit(sites: Sites, weights: Array, course: Course, seed: int, start: Fitted | None = None) -> Fitted:
    inputs, rng = sites.logs.astype(np.float32), np.random.default_rng(seed)
    least, most = start[:2] if start else np.quantile(some_of(inputs), RANGE, axis=0).astype(np.float32)
    np.clip(inputs, least, most, out=inputs)
    means, deviations = some_of(inputs).mean(axis=0, dtype=float), some_of(inputs).std(axis=0, dtype=float) + 1e-3
    inputs -= means.astype(np.float32)
    inputs /= deviations.astype(np.float32)
    labels = sites.is_error.astype(np.float32), (weights / weights.mean()).astype(np.float32)
    if start:
        network = rescaled(start.network, deviations, means)
    else:
        network = first_network([len(FEATURES), FIRST_UNITS, SECOND_UNITS, len(TERMS)], rng)
    network = fit_network(Examples(inputs, *terms_of(sites), *labels), network, course, rng)
    return Fitted(least, most, rescaled(network, 1 / deviations, -means / deviations))


def best_of(fits: Sequence[Fitted], paths: Sequence[Path]) -> Fitted:
    """By the geometric mean of their losses on libraries that they have not seen."""
    losses = [[loss_of(sites, odds_by(each, sites)) for each in fits] for sites in map(load_sites, paths)]
    return fits[np.log(np.array(losses) + FEW_ERRORS).sum(axis=0).argmin()]


def blurred_examples(sites: Sites, fits: Sequence[Fitted], seed: int) -> Sites:
    """Sites as they would be between and beside the libraries drawn, where real ones lie, each with the chance of
    an error by the mean of the fits' odds."""
    rng, parts = np.random.default_rng(seed), []
    deviations = some_of(sites.logs).astype(np.float32).clip(fits[0].least, fits[0].most).std(axis=0)
    blurs = np.where(IS_SHARED, SHARED_BLUR, OWN_BLUR) * deviations
    for rows in np.array_split(np.arange(len(sites.logs)), 1 + len(sites.logs) // PART_SITES):
        part = Sites(*(column[rows] for column in sites[:5]), *sites[5:])
        noise = rng.standard_normal(part.logs.shape, np.float32) * blurs * rng.random((len(rows), 1)) ** 2
        part = part._replace(logs=(part.logs + noise).astype(np.float16))
        parts.append(part._replace(is_error=chance_of(np.mean([odds_by(each, part) for each in fits], axis=0))))
    return joined(parts)


def write_weights(fitted: Fitted, path: Path) -> None:
    """A line for each feature and unit."""

    def rounded(values: Array) -> list[float]:
        return [float(f"{value:.5g}") for value in values]

    def block(lines: list[str]) -> str:
        return "\n" + ",\n".join(lines) + "\n"

    first, second, last = fitted.network
    features = [
        f'"{name}": ' + json.dumps({"range": rounded(np.exp([least, most])), "weights": rounded(row)})
        for name, least, most, row in zip(FEATURES, fitted.least, fitted.most, first[:-1], strict=True)
    ]
    layers = {"second": second, "last": last}
    parts = [f'"{name}": [{block([json.dumps(rounded(row)) for row in rows])}]' for name, rows in layers.items()]
    parts = [f'"features": {{{block(features)}}}', f'"constant": {json.dumps(rounded(first[-1]))}', *parts]
    path.write_text(f"{{{block(parts)}}}\n")


def main(
    libraries: Annotated[int, typer.Option(min=2, help="Those of the first so many seeds.")] = 2600,
    steps: Annotated[int, typer.Option(min=1)] = STEPS,
    seed: Annotated[int, typer.Option(help="Of the first weights. Fits differ where libraries are scarce.")] = 0,
    jobs: Annotated[int, typer.Option(min=1, help="Libraries made at a time.")] = 2,
    work: Annotated[Path, typer.Option(help="Keeps each library's sites. Empty it when mend changes.")] = Path(
        "build/training"
    ),
    output: Path = WEIGHTS_PATH,
) -> None:
    work.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(jobs) as pool:
        gathered = pool.map(functools.partial(gather, work=work), range(libraries))
        with typer.progressbar(gathered, libraries, file=sys.stderr) as progress:
            paths = list(progress)
    cut = math.ceil(LEFT_OUT * len(paths))
    left_out, paths = paths[:cut], paths[cut:]
    course = Course(steps, RATE, JITTER)
    first = draw_examples(paths, functools.partial(odds_by, None), PILOT_SITES)
    pilot = fit(*first, course._replace(steps=min(PILOT_STEPS, steps)), seed)
    sites, weights = draw_examples(paths, functools.partial(odds_by, pilot), SITES)
    fits = [fit(sites, weights, course, seed * FITS + number) for number in range(FITS)]
    # Fits can differ threefold on a scarce kind of library. Their mean is steady, and one network can learn it.
    blurred, course = blurred_examples(sites, fits, seed), Course(steps, LAST_RATE, 0 * JITTER)
    write_weights(fit(blurred, np.ones_like(weights), course, seed, best_of(fits, left_out)), output)


if __name__ == "__main__":
    typer.run(main)
