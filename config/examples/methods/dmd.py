"""Dynamic mode decomposition (Schmid, 2010): z[k+1] = A z[k], at even steps."""

import numpy as np


class Dmd:
    def __init__(self, value=None):
        self.cutoff = value  # for the singular values, relative to the largest

    def fit(self, runs):
        before = np.vstack([run.states[:-1] for run in runs])
        after = np.vstack([run.states[1:] for run in runs])
        return {"step": np.linalg.lstsq(before, after, rcond=self.cutoff)[0].T}

    def run(self, learned, start, times, parameters):
        states = [start]
        for _ in times[1:]:
            states.append(learned["step"] @ states[-1])
        return states
