"""Draw the README's picture from MixNet's table VIII as docs/results.md gives it."""

from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).parents[1] / "docs"
NAMES = {
    "mixnet": "MixNet",
    "min2net": "MIN2Net",
    "fbcsp-svm": "FBCSP-SVM",
    "eegnet": "EEGNet",
    "deepconvnet": "DeepConvNet",
    "spectral-spatial-cnn": "Spectral-spatial CNN",
}


def table() -> dict[str, list[str]]:
    """Each decoder's cells: ours and the published within subjects, then across subjects."""
    section = (
        (DOCS / "results.md").read_text(encoding="utf-8").split("## MixNet's table VIII")[1].split("\n#")[0]
    )
    rows = [
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in section.splitlines() if "| `" in line
    ]
    return {NAMES[name]: cells for name, *cells in rows}


def main() -> None:
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, sharex=True, layout="constrained")
    rows = table()
    for axes, title, column in zip(
        panels, ("The same person, on later days", "A new person"), (0, 2), strict=True
    ):
        ours, published = (
            [float(cells[column + side].split()[0]) for cells in rows.values()] for side in (0, 1)
        )
        axes.hlines(list(rows), ours, published, color="0.75", zorder=1)
        axes.scatter(
            published, list(rows), 70, "white", edgecolors="0.25", label="Published, on the official data"
        )
        axes.scatter(
            ours, list(rows), 36, "#0072B2", label="This package, on a partial copy († one fold of five)"
        )
        for (name, cells), one, other in zip(rows.items(), ours, published, strict=True):
            axes.text(
                max(one, other) + 1,
                name,
                f"{one:.1f}{'†' * ('†' in cells[column])}",
                va="center",
                color="#0072B2",
            )
        axes.set(title=title, xlim=(50, 82), xlabel="Accuracy in percent (guessing gives 50)")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    figure.suptitle(
        "Left against right hand on BCI Competition IV 2b: table VIII of the MixNet paper", weight="bold"
    )
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(DOCS / "table-viii.png", dpi=130)


if __name__ == "__main__":
    main()
