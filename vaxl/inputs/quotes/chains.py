"""Picks the liquid out-of-the-money quotes of a chain, and finds their forwards and volatilities."""

from collections.abc import Callable

import numpy as np

from engines.calibration import arbitrage, black, parity
from engines.errors import InputError
from vaxl.inputs.given import Given
from vaxl.inputs.quotes.figures import VOLATILITY
from vaxl.inputs.quotes.table import CALL, PUT
from vaxl.inputs.quotes.tally import Tally

_SHORTEST_DAYS = 14  # nearer expiries price weekends and announcements, which a diffusion has not
_STALE_DAYS = 14  # between an option's last trade and the chain's
_WIDEST_SHARE, _WIDEST_VOLATILITY = 0.5, 0.05  # of a spread: as a share of the mid price, and in volatility
_FARTHEST_DEVIATIONS = 2.5  # from the forward, at the option's own volatility: a delta of about 1%
_SPOT_SLACK, _MOST_CARRY = 0.05, 0.4  # log(forward / spot) is within the first, plus the second for each year
_FIRM = 0.01  # of a forward: the spreads that leave it firm enough to give a dividend yield
_RATE_SLACK = 0.01  # between the rate given and the one that prices imply


class Chain:
    """The arrays are by quote. Each step drops some in `tally`."""

    def __init__(
        self, given: Given, columns: dict[str, np.ndarray], terms: np.ndarray, rates: np.ndarray, tally: Tally
    ) -> None:
        self._given, self._columns, self._tally = given, columns, tally
        self._terms, self._rates, self._strikes, self._sides = terms, rates, columns["strike"], columns["side"]
        self._discounts = np.exp(-rates * terms)
        self._has_prices = "bid" in columns
        self._bids, self._asks = (columns.get(name, np.ones(len(terms))) for name in ("bid", "ask"))

    def screen(
        self, spot: float | np.ndarray | None, stated_x: Callable[[], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """log(forward / strike) and the volatility. `stated_x` gives the first where prices do not."""
        tally = self._tally
        tally.drop(self._terms < (_SHORTEST_DAYS - 0.5) / 365, f"expiring within {_SHORTEST_DAYS} days")
        self._drop_unquoted()
        self._drop_repeats()
        if not tally.kept.any():
            return self._terms, self._terms
        forwards = self._forwards(None if spot is None else float(np.median(spot))) if self._has_prices else None
        x = stated_x() if forwards is None else np.log(forwards / self._strikes)
        tally.drop(np.where(self._sides == CALL, x > 0, x <= 0), "in the money")
        self._drop_untraded()
        tally.drop(self._asks - self._bids > _WIDEST_SHARE * (self._asks + self._bids) / 2, "with too wide a spread")
        if forwards is None and "implied_vol" in self._columns:
            self._given.notes.append("The chain's own volatilities are fitted.")
            low = middle = high = self._columns["implied_vol"]
            tally.drop(~(middle > 0), "with no volatility")
        elif self._has_prices:
            unused = ", in place of the chain's own" * ("implied_vol" in self._columns)
            self._given.notes.append(f"Volatilities are those of the mid prices{unused}.")
            prices = (self._bids, (self._bids + self._asks) / 2, self._asks)
            low, middle, high = (self._volatilities(x, price) for price in prices)
        else:
            raise InputError("quotes has no column for implied_vol, or for bid and ask.")
        self._drop_implausible(x, low, middle, high)
        return x, middle

    def _drop_unquoted(self) -> None:
        self._tally.drop(~(self._bids > 0), "with no bid")
        self._tally.drop(~(self._asks > 0), "with no ask")
        self._tally.drop(self._bids > self._asks, "crossed")
        if np.isfinite(traded := self._columns.get("last_trade", np.array(np.nan))).any():
            self._tally.drop(traded < np.nanmax(traded) - _STALE_DAYS, f"stale, with no trade for {_STALE_DAYS} days")

    def _drop_untraded(self) -> None:
        is_idle = self._columns.get("is_traded", np.ones(len(self._terms))) == 0
        if 2 * is_idle[self._tally.kept].sum() < self._tally.kept.sum():  # or else the counts were not filled in
            self._tally.drop(is_idle, "with no volume or open interest")

    def _drop_repeats(self) -> None:
        """Series that share a day settle at different hours, so each expiry keeps the one that is most quoted."""
        roots = self._columns.get("root", np.zeros(len(self._terms))).astype(int)
        for own in self._tally.groups(self._terms):
            is_other = roots[own] != np.bincount(roots[own]).argmax()
            self._tally.drop_at(own[is_other], "of a second series on the same expiry")
            own = own[~is_other]
            own = own[np.argsort(self._asks[own] - self._bids[own], kind="stable")]
            _, tightest = np.unique(self._strikes[own] * self._sides[own], return_index=True)
            self._tally.drop_at(np.delete(own, tightest), "listed twice")

    def _parity(self, own: np.ndarray) -> parity.Forward | None:
        calls, puts = (own[self._sides[own] == side] for side in (CALL, PUT))
        strikes, of_calls, of_puts = np.intersect1d(self._strikes[calls], self._strikes[puts], return_indices=True)
        if len(strikes) < 2:
            return None
        calls, puts = calls[of_calls], puts[of_puts]
        low, high = self._bids[calls] - self._asks[puts], self._asks[calls] - self._bids[puts]
        return parity.implied_forward(strikes, low, high, self._terms[own[0]], self._rates[own[0]])

    def _forwards(self, spot: float | None) -> np.ndarray | None:
        """By quote, from put-call parity, or None where the prices do not give them."""
        expiries = [(own, self._parity(own)) for own in self._tally.groups(self._terms)]
        sound = [(own[0], found) for own, found in expiries if found and found.is_consistent]
        broken = [own for own, found in expiries if found and not found.is_consistent]
        if len(sound) <= len(broken) and (not sound or "implied_vol" in self._columns):
            self._note_no_parity(is_broken=bool(broken))
            return None
        for own in broken:
            self._tally.drop_at(own, "of an expiry whose prices break put-call parity")
        firsts, levels = [first for first, _ in sound], np.array([found.level for _, found in sound])
        terms = self._terms[firsts]
        if (np.abs(np.log(levels / (spot or levels[0]))) > _SPOT_SLACK + _MOST_CARRY * terms).any():
            raise InputError(
                f"The prices imply forwards from {levels.min():.6g} to {levels.max():.6g}"
                + (f", but spot is {spot:.6g}. Check spot." if spot else ". Are all the options on one index?")
            )
        # The forward's present value falls by the dividends alone, so its log is what is interpolated.
        prepaid = np.log(levels * self._discounts[firsts])
        self._note_parity(sound, len(expiries) - len(broken))
        if spot:
            firm = [at for at, (_, found) in enumerate(sound) if found.error < _FIRM * found.level] or [-1]
            years = terms[firm[-1]]
            dividend_yield = (np.log(spot) - prepaid[firm[-1]]) / years
            self._given.notes.append(f"The implied dividend yield is {dividend_yield:.2%} over {years:.2g} years.")
            beyond = dividend_yield * np.maximum(self._terms - terms[-1], 0)
            return np.exp(np.interp(self._terms, [0, *terms], [np.log(spot), *prepaid]) - beyond) / self._discounts
        self._tally.drop((self._terms < terms[0]) | (self._terms > terms[-1]), "with no forward, for want of spot")
        return np.exp(np.interp(self._terms, terms, prepaid)) / self._discounts

    def _note_no_parity(self, is_broken: bool) -> None:
        if is_broken and "implied_vol" not in self._columns:
            raise InputError("The prices in quotes break put-call parity. Check which are calls and puts, and rate.")
        why = "break put-call parity" if is_broken else "have too few pairs for put-call parity"
        is_stated = "dividend_yield" in self._given or self._columns.keys() & {"dividend_yield", "forward"}
        dividends = "those that the inputs give" if is_stated else "from the spot, with no dividends"
        self._given.notes.append(f"The prices {why}, so forwards are {dividends}.")

    def _note_parity(self, sound: list[tuple[int, parity.Forward]], count: int) -> None:
        notes = self._given.notes
        which = (
            f"{len(sound)} of {count} expiries, and the rest follow from those" if len(sound) < count else "each expiry"
        )
        notes.append(f"Put-call parity gives the forward of {which}.")
        stated = [name for name in ("dividend_yield", "forward") if name in self._columns or name in self._given]
        notes += [f"With those forwards, {name} is not used." for name in stated]
        for first, found in reversed(sound):
            if found.rate_error < _RATE_SLACK / 2:
                if abs(found.rate - self._rates[first]) > _RATE_SLACK:
                    notes.append(
                        f"Prices imply an interest rate near {found.rate:.1%} over {self._terms[first]:.2g} years,"
                        f" but are discounted at the {self._rates[first]:.1%} given."
                    )
                break

    def _volatilities(self, x: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """Infinite where a price is above all that the option can pay."""
        scaled = prices / (self._discounts * self._strikes * np.exp(x / 2))
        has_one = self._tally.kept & (scaled < np.exp(-np.abs(x) / 2)) & (scaled > black.PRICE_FLOOR)
        roots, found = np.sqrt(self._terms[has_one]), np.full(len(x), np.inf)
        found[has_one] = black.implied_deviations(x[has_one], scaled[has_one][None], 0.2 * roots, 0.0)[0] / roots
        return found

    def _drop_implausible(self, x: np.ndarray, low: np.ndarray, middle: np.ndarray, high: np.ndarray) -> None:
        """By the volatilities of the bid, the mid price and the ask."""
        tally, roots = self._tally, np.sqrt(self._terms)
        tally.drop(~((middle >= VOLATILITY.low) & (middle <= VOLATILITY.high)), "with an absurd volatility")
        tally.drop(~(high <= low + _WIDEST_VOLATILITY), "with too wide a spread")
        for own in tally.groups(self._terms):
            tally.drop_at(own[arbitrage.spikes(x[own], middle[own] * roots[own])], "with an absurd volatility")
        tally.drop(np.abs(x) > _FARTHEST_DEVIATIONS * middle * roots, "too far from the money")
        for own in tally.groups(self._terms):
            stale = arbitrage.out_of_line(x[own], low[own] * roots[own], high[own] * roots[own])
            tally.drop_at(own[stale], "stale, with a price out of line with its neighbours'")
