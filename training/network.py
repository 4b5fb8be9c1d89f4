"""Fitting the site prior's network to sites whose truth is known, by Adam on the logarithmic loss."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seqmend.runtime.types import Array

BATCH, WARMING_STEPS = 512, 200
DECAY = 0.03  # of the weights, at the first rate
PULL = 1e-4  # on each output towards 0, where the sample's own estimate stands unscaled
MOMENTUM, SQUARES_MOMENTUM = 0.9, 0.995


class Examples(NamedTuple):
    inputs: Array  # float32; each column has a mean of 0 and a deviation of 1
    wrong: Array  # the logarithms of the terms of the odds' numerator, before the network scales them
    right: Array  # and of its denominator. The first of each is not scaled, and this one's is over the numerator
    is_error: Array
    weights: Array


class Course(NamedTuple):
    steps: int
    first_rate: float
    jitter: Array  # the deviation of noise on each input, so that the network cannot tell the libraries apart by it


Network = list[Array]  # for each layer, a row for each input and a last one for the constant


def first_network(sizes: list[int], rng: np.random.Generator) -> Network:
    layers = [np.vstack([rng.normal(0, rows**-0.5, (rows, units)), np.zeros(units)]) for rows, units in pairwise(sizes)]
    layers[-1] /= 10
    return [layer.astype(np.float32) for layer in layers]


def activations(network: Network, inputs: Array) -> list[Array]:
    values = [inputs]
    for layer in network:
        weighed = values[-1] @ layer[:-1] + layer[-1]
        values.append(weighed if layer is network[-1] else np.maximum(weighed, 0))
    return values


def summed(logs: Array, factors: Array) -> tuple[Array, Array]:
    """The logarithm of a sum of scaled terms, and its slope in each of `factors`."""
    terms = np.ascontiguousarray(logs.T)
    terms = np.vstack([terms[:1], terms[1:] + factors.T])
    most = terms.max(axis=0)
    terms = np.exp(terms - most)
    total = terms.sum(axis=0)
    return most + np.log(total), (terms[1:] / total).T


def log_odds(outputs: Array, wrong: Array, right: Array) -> tuple[Array, Array]:
    """With their slope in each output."""
    split = wrong.shape[1] - 1
    above, rising = summed(wrong, outputs[:, :split])
    below, falling = summed(np.column_stack([right[:, 0] + above, right[:, 1:]]), outputs[:, split:])
    return above - below, np.hstack([rising * falling.sum(axis=1, keepdims=True), -falling])


def chance_of(odds: Array) -> Array:
    """From their logarithms."""
    return 0.5 + 0.5 * np.tanh(odds / 2)


def gradients(network: Network, batch: Examples) -> Network:
    *values, outputs = activations(network, batch.inputs)
    odds, slopes = log_odds(outputs, batch.wrong, batch.right)
    misfit = chance_of(odds) - batch.is_error
    back, found = (slopes * (misfit * batch.weights)[:, None] + PULL * outputs) / len(odds), []
    for layer, inputs in zip(network[::-1], values[::-1], strict=True):
        found.append(np.vstack([inputs.T @ back, back.sum(axis=0)]))
        if inputs is not batch.inputs:
            back = back @ layer[:-1].T * (inputs > 0)
    return found[::-1]


def fit_network(examples: Examples, network: Network, course: Course, rng: np.random.Generator) -> Network:
    """From the weights of `network`, which are changed."""
    steps, first_rate, jitter = course
    means, squares = ([np.zeros_like(layer) for layer in network] for _ in range(2))
    noise = (jitter * rng.standard_normal((64 * BATCH, len(jitter)))).astype(np.float32)
    order = rng.permutation(len(examples.inputs))
    examples = Examples(*(column[order] for column in examples))
    for step in range(1, steps + 1):
        start, shift = rng.integers(len(order) - BATCH), rng.integers(len(noise) - BATCH)
        batch = Examples(*(column[start : start + BATCH] for column in examples))
        batch = batch._replace(inputs=batch.inputs + noise[shift : shift + BATCH])
        rate = first_rate * min(step / WARMING_STEPS, 1 - step / steps)
        for layer, slope, mean, square in zip(network, gradients(network, batch), means, squares, strict=True):
            mean += (1 - MOMENTUM) * (slope - mean)
            square += (1 - SQUARES_MOMENTUM) * (slope**2 - square)
            layer -= rate * mean / (np.sqrt(square / (1 - SQUARES_MOMENTUM**step)) + 1e-8)
            layer[:-1] *= 1 - rate * DECAY
    return network
