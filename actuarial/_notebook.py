"""Results as tables in a notebook."""

from collections.abc import Mapping

import pandas as pd


def figures_html(figures: Mapping[str, object]) -> str:
    """pandas escapes any text."""
    shown = {k: f"{x:,.8g}" if isinstance(x, float) else str(x) for k, x in figures.items()}
    return pd.Series(shown).to_frame().to_html(header=False)
