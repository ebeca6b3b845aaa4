"""Finds the quotes of one expiry that no model could give together with their neighbours.

A call's price is convex in its strike and never rises with it, and at a strike of 0 it is the forward. So quotes from
any model all pass, however steep their smile. x is log(forward / strike), and a deviation is volatility × √term.
"""

import numpy as np

from engines.calibration.black import black_prices

_ROUNDING = 1e-4  # of the forward: a breach this small may come from the last digit of a quote
_SPIKE = 2.0  # times its neighbours' volatility, or that much less, for a quote that also breaches
_SLIP = 5.0  # as _SPIKE, for one that is too low and too far out to breach anything
_FAR_DEVIATIONS = 4  # nearer the money, a short smile under jumps may really dip that much


def spikes(x: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """The indices of quotes that are far from their neighbours, as when one is mistyped."""
    if len(x) < 3:
        return np.empty(0, dtype=int)
    order = np.argsort(-x, kind="stable")
    is_far = np.abs(x[order]) > _FAR_DEVIATIONS * deviations[order]
    has_slipped = is_far & (_log_ratios(deviations[order]) < -np.log(_SLIP))
    rest = order[~has_slipped]
    return np.append(order[has_slipped], _breaching(x, deviations, deviations, rest, np.log(_SPIKE)))


def out_of_line(x: np.ndarray, bids: np.ndarray, asks: np.ndarray) -> np.ndarray:
    """The indices of quotes whose removal leaves no spread or butterfly with a sure profit, given as deviations."""
    return _breaching(x, bids, asks, np.argsort(-x, kind="stable"), 0.0)


def _log_ratios(deviations: np.ndarray) -> np.ndarray:
    """Of each of three or more quotes, in the order of their strikes, to the median of the five or so around it."""
    width = min(5, len(deviations))
    medians = np.median(np.lib.stride_tricks.sliding_window_view(deviations, width), axis=1)
    return np.log(deviations / medians[np.clip(np.arange(len(deviations)) - width // 2, 0, len(medians) - 1)])


def _profits(strikes: np.ndarray, bids: np.ndarray, asks: np.ndarray) -> np.ndarray:
    """From selling each call and buying its two neighbours, or for the last its one. All are per unit of forward."""
    wide, dear = np.append(0.0, strikes), np.append(1.0, asks)
    share = (wide[1:-1] - wide[:-2]) / np.maximum(wide[2:] - wide[:-2], 1e-300)
    cover = np.append((1 - share) * dear[:-2] + share * dear[2:], dear[-2])
    return np.maximum(bids - cover - _ROUNDING, 0)


def _breaching(x: np.ndarray, bids: np.ndarray, asks: np.ndarray, kept: np.ndarray, least_ratio: float) -> np.ndarray:
    """Removes one quote at a time from `kept`, which is in the order of the strikes, and gives those removed."""
    strikes = np.exp(-x)
    sold, bought = (black_prices(x, one) * np.sqrt(strikes) + np.maximum(1 - strikes, 0) for one in (bids, asks))

    def profits(among: np.ndarray) -> np.ndarray:
        return _profits(strikes[among], sold[among], bought[among])

    removed = []
    while len(kept) >= 3 and (found := profits(kept)).any():
        oddness = np.abs(_log_ratios((bids[kept] + asks[kept]) / 2))
        padded = np.pad(found, 1)
        involvement = np.where(oddness >= least_ratio, np.max([padded[:-2], found, padded[2:]], axis=0), 0)
        if not involvement.any():
            break
        # Any leg of the worst butterfly may be at fault. It is the one whose removal leaves the least profit.
        legs = np.flatnonzero(involvement == involvement.max())[:3]
        _, _, culprit = min((profits(np.delete(kept, leg)).sum(), -oddness[leg], leg) for leg in legs)
        removed.append(kept[culprit])
        kept = np.delete(kept, culprit)
    return np.array(removed, dtype=int)
