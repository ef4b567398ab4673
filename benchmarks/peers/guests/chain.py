"""Runs emcee on a log density that the parent process evaluates.

Usage: chain.py WALKERS DIMENSION STEPS SEED

Every message, either way, is a count and then that many values, all as native doubles.
The first that comes in is the walkers' start. Each that goes out is a block of points,
answered by their log densities. An empty one ends that; after it come the longest
autocorrelation time, and the chain thinned until its points are as good as independent.
"""

import sys

import emcee
import numpy as np


def send(values):
    values = np.ravel(values)
    sys.stdout.buffer.write(np.append(float(values.size), values).tobytes())
    sys.stdout.buffer.flush()


def receive(count=None):
    if count is None:
        count = int(receive(1)[0])
    return np.frombuffer(sys.stdin.buffer.read(8 * count)).copy()


def log_density(points):
    send(points)
    return receive()


walkers, dimension, steps, seed = map(int, sys.argv[1:])
np.random.seed(seed)
sampler = emcee.EnsembleSampler(walkers, dimension, log_density, vectorize=True)
sampler.run_mcmc(receive().reshape(walkers, dimension), steps, skip_initial_state_check=True)
burn_in = steps // 10
tau = sampler.get_autocorr_time(discard=burn_in, tol=0).max()
send([])
send([tau])
send(sampler.get_chain(discard=burn_in, thin=int(2 * tau) + 1, flat=True))
