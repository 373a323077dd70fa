"""The chart of speed-ups."""

from pathlib import Path


def draw(ratios: dict[int, dict[str, float]], path: Path) -> None:
    """Draws a bar for each workload and thread count."""
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "allnn"})
    figure = Figure(figsize=(7, 7), layout="constrained")
    axes, height = figure.subplots(), 0.8 / len(ratios)
    for at, (threads, found) in enumerate(ratios.items()):
        places = [place - 0.4 + (at + 0.5) * height for place in range(len(found))]
        bars = axes.barh(
            places, list(found.values()), height, label=f"{threads} thread{'s' * (threads > 1)}"
        )
        axes.bar_label(bars, fmt="%.1f", padding=2, fontsize=8)
        axes.set_yticks(range(len(found)), list(found))
    axes.axvline(1, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel("times faster than the fastest peer")
    axes.legend(frameon=False, loc="upper right")
    figure.savefig(path, metadata={"Date": None, "Creator": None})
