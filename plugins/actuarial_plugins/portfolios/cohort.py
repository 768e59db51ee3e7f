from collections.abc import Iterable

import attrs

from actuarial import Block, Holdings, InputError, Portfolio


def _blocks(given: Iterable[Block]) -> tuple[Block, ...]:
    blocks = tuple(given) if isinstance(given, Iterable) else ()
    if not blocks or not all(isinstance(block, Block) for block in blocks):
        raise InputError("blocks must be a list of at least one Block.")
    return blocks


@attrs.frozen(repr=False)
class CohortPortfolio(Portfolio):
    """Blocks of identical contracts. Every life in every block is a different person."""

    blocks: tuple[Block, ...] = attrs.field(converter=_blocks)

    def holdings(self) -> Holdings:
        return Holdings.from_blocks(self.blocks)

    def __repr__(self) -> str:
        lives, plural = sum(block.lives for block in self.blocks), "s" * (len(self.blocks) > 1)
        return f"<CohortPortfolio: {len(self.blocks):,} block{plural}, {lives:,.10g} lives>"
