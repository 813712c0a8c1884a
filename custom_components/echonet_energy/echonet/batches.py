"""What a device can cope with in one Get, learned from how it answers."""

from collections import Counter
from collections.abc import Iterable, Sequence

from .frame import Payload

# Unanswered batches in a row, with the device otherwise answering, before one is split.
_MISSES_IF_UNTRIED = 2
_MISSES_IF_PROVEN = 8
_FORGIVE_AFTER = 3600.0
_REFUSALS_BEFORE_REST = 3
_REST_IF_EVER_GIVEN = 60.0
_REST_IF_NEVER_GIVEN = 1800.0


class Batches:
    """Plans the Gets of one device. Pure: the caller brings the time."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        # The largest batch that a property may be part of, where that is less than the limit.
        self.caps: dict[int, int] = {}
        self.refusals: Counter[int] = Counter()
        self.misses: Counter[int] = Counter()
        self._proven: dict[int, int] = {}
        self._rests: dict[int, float] = {}
        self._cut_at: dict[int, int] = {}
        self._forgive_at = 0.0

    def first(self, epcs: Iterable[int], spare: int | None = None) -> list[int]:
        """The next batch out of these, with `spare` at its end if there is room for it."""
        batch: list[int] = []
        size = self.limit
        for epc in epcs:
            cap = min(self.caps.get(epc, self.limit), self.limit)
            if not batch:
                size = cap
            if cap == size and len(batch) < size:
                batch.append(epc)
        if spare is not None and spare not in batch and len(batch) < size:
            batch.append(spare)
        return batch

    def answered(self, batch: Sequence[int], reply: Payload, now: float) -> list[int]:
        """Learn from a reply. Gives the properties to ask for again."""
        values = dict(reply)
        given = [epc for epc in batch if values.get(epc)]
        for epc in batch:
            self.misses.pop(epc, None)
        for epc in given:
            self._proven[epc] = max(self._proven.get(epc, 0), len(batch))
            self.refusals.pop(epc, None)
            self._rests.pop(epc, None)
            self.limit = min(self.limit, self._cut_at.pop(epc, self.limit))
        if len(given) == len(batch):
            return []
        again = self._fell_off(batch, values, given)
        for epc in batch:
            if epc not in given and epc not in again:
                self._refused(epc, now)
        return again

    def missed(self, batch: Sequence[int], now: float) -> None:
        """Learn from a batch that got no reply from a device that answers otherwise."""
        self.misses.update(batch)
        untried = [epc for epc in batch if self._proven.get(epc, 0) < len(batch)]
        enough = _MISSES_IF_UNTRIED if untried else _MISSES_IF_PROVEN
        if max(self.misses[epc] for epc in untried or batch) < enough:
            return
        if len(batch) == 1:
            self._refused(batch[0], now)
            return
        self.caps.update(dict.fromkeys(batch, len(batch) // 2))
        self._forgive_at = now + _FORGIVE_AFTER

    def worth_asking(self, epcs: Iterable[int], now: float) -> list[int]:
        """These, less what the device keeps refusing and has been asked for lately."""
        if self.caps and now >= self._forgive_at:
            # Lost datagrams can look like a batch that is too large, so each cap is tried again.
            self.caps = {epc: cap * 2 for epc, cap in self.caps.items() if cap * 2 < self.limit}
            self._forgive_at = now + _FORGIVE_AFTER
        return [epc for epc in epcs if self._rests.get(epc, 0.0) <= now]

    def pardon(self, epcs: Iterable[int]) -> None:
        """Forget refusals: something has happened that may make these readable."""
        for epc in epcs:
            self._rests.pop(epc, None)
            if epc in self.refusals:
                self.refusals[epc] = 1

    def _fell_off(
        self, batch: Sequence[int], values: dict[int, bytes], given: list[int]
    ) -> list[int]:
        left_out = [epc for epc in batch if epc not in values]
        if left_out and len(batch) > 1:
            self.limit = max(1, len(batch) - len(left_out))
            return left_out
        # Others return the excess empty. That is told from a refusal by asking once more.
        cut = batch.index(given[-1]) + 1 if given else 0
        tail = [epc for epc in batch[cut:] if epc not in self.refusals and epc not in self._proven]
        if not cut or not tail:
            return []
        self._cut_at[tail[0]] = batch.index(tail[0])
        return tail

    def _refused(self, epc: int, now: float) -> None:
        self._cut_at.pop(epc, None)
        self.refusals[epc] += 1
        if self.refusals[epc] >= _REFUSALS_BEFORE_REST:
            rest = _REST_IF_EVER_GIVEN if epc in self._proven else _REST_IF_NEVER_GIVEN
            self._rests[epc] = now + rest
