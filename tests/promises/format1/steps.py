def nudged(blackbox, rng, x, size):
    return (x + size * rng.standard_normal(blackbox.n)).clip(blackbox.lower, blackbox.upper)
