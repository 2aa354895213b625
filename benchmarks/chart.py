"""The chart of the ratios."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from benchmarks.measuring import ratio


def draw(panels: dict[str, dict[str, float]], path: Path) -> None:
    """One panel of bars for each comparison, on one logarithmic scale."""
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "centralive", "font.size": 9}):
        heights = [len(ratios) + 1.5 for ratios in panels.values()]
        figure = Figure(figsize=(7.5, 0.22 * sum(heights) + 0.6), layout="constrained")
        grid = figure.subplots(len(panels), sharex=True, height_ratios=heights, squeeze=False)
        for axes, (title, ratios) in zip(grid[:, 0], panels.items(), strict=True):
            bars = axes.barh(list(ratios), list(ratios.values()), color="#2a7ab0")
            axes.bar_label(bars, [ratio(value) for value in ratios.values()], padding=3)
            axes.set(
                xscale="log", xlim=(1, 3 * max(max(each.values()) for each in panels.values()))
            )
            axes.set_title(title, loc="left", fontweight="bold", fontsize=9)
            axes.invert_yaxis()
            axes.spines[["top", "right"]].set_visible(False)
        axes.set_xlabel("Times faster than the peer")
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else {})
