"""Which terms of a design add nothing to those before them."""

import numpy as np

from xlnpl.arrays import Floats, Mask


def independent_terms(design: Floats) -> Mask:
    """`design` has a row for each term, the intercept first. Of terms that repeat one another, the first is kept."""
    centred = design - design.mean(axis=1, keepdims=True)
    products = centred @ centred.T
    squares = np.diag(products).copy()
    keep = squares > 1e-22 * np.einsum("ij,ij->i", design, design)
    for term in range(1, len(design)):
        keep[term] &= products[term, term] > 1e-10 * squares[term]
        if keep[term]:
            products -= np.outer(products[term], products[term]) / products[term, term]
    keep[0] = True
    return keep
