"""The satellite as a plain statsmodels state-space model: the tests' reference, and the benchmark's peer."""

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel


class PlainSatellite(MLEModel):
    """The parameters are Λ, then atanh γ, the Cholesky factor of cov ξ, and the deviations of ν."""

    def __init__(self, y, designs):
        self.k, self.designs = y.shape[1], designs
        super().__init__(y, k_states=self.k, k_posdef=self.k, initialization="stationary")
        self["design"] = self["selection"] = np.eye(self.k)
        self.cuts = np.cumsum([x.shape[1] for x in designs] + [self.k, self.k * (self.k + 1) // 2])

    @property
    def start_params(self):
        slopes = [np.linalg.lstsq(x, np.nan_to_num(y))[0] for x, y in zip(self.designs, self.endog.T, strict=True)]
        return np.concatenate(
            [*slopes, np.full(self.k, 0.5), 0.3 * np.eye(self.k)[np.tril_indices(self.k)], np.full(self.k, 0.2)]
        )

    def update(self, params, **kwargs):
        *slopes, gamma, lower, noise = np.split(super().update(params, **kwargs), self.cuts)
        root = np.zeros((self.k, self.k), lower.dtype)
        root[np.tril_indices(self.k)] = lower
        self["obs_intercept"] = np.array([x @ slope for x, slope in zip(self.designs, slopes, strict=True)])
        self["transition"], self["state_cov"], self["obs_cov"] = (
            np.diag(np.tanh(gamma)),
            root @ root.T,
            np.diag(noise**2),
        )
