"""Random numbers for kernels. Each run owns its generator, so threads never share one."""

import numpy as np

from sonet.compiling.functions import inlined, signed, unsigned

_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024).round(9)  # the last bits depend on the processor


def new_generator(parent: np.random.Generator) -> np.ndarray:
    # Padded to a cache line, so that two threads' generators never sit in one.
    return parent.integers(1, 2**63, 16, np.uint64)


@inlined
def bits(generator: np.ndarray) -> int:
    """32 bits: the high half of Knuth's 64-bit linear congruential generator."""
    generator[0] = generator[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return signed(generator[0] >> np.uint64(32))


@inlined
def below(generator: np.ndarray, count: int) -> int:
    return unsigned((bits(generator) * count) >> 32)


@inlined
def uniform(generator: np.ndarray) -> float:
    return (bits(generator) + 0.5) / 2.0**32


@inlined
def chance(generator: np.ndarray, probability: float) -> bool:
    return bits(generator) < signed(probability * 2**32)


@inlined
def tolerance(generator: np.ndarray) -> float:
    """An exponential draw. Annealing accepts a move that costs less than this times the temperature."""
    return _EXPONENTIAL[below(generator, 1024)]
