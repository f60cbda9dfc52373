"""Draw the diagrams of docs/methods.md. Run this after changing one."""

from html import escape
from itertools import product
from pathlib import Path

FIXED, LEARNED, LOSS = "#eef0f3", "#d6e9f6", "#fde4d3"
WIDTH, BOX_WIDTH, BOX_HEIGHT, ROW, LINE = 760, 128, 58, 68, 15

# Each method is a list of stages. A stage is its colour and its parallel boxes, whose lines a bar separates.
_THREE_HEADS = (LEARNED, "Decoder|transposed|convolutions", "Latent vector|as it is", "Classifier|softmax")
_THREE_LOSSES = (LOSS, "Reconstruction", "Triplet loss", "Cross-entropy")
METHODS = {
    "min2net": [
        (FIXED, "EEG|100 Hz"),
        (FIXED, "Band-pass|8–30 Hz"),
        (LEARNED, "Encoder|two convolutions,|then a latent vector"),
        _THREE_HEADS,
        _THREE_LOSSES,
    ],
    "mixnet": [
        (FIXED, "Nine bands, CSP|4–40 Hz, 100 Hz"),
        (LEARNED, "Encoder|two convolutions,|then a latent vector"),
        _THREE_HEADS,
        _THREE_LOSSES,
        (LOSS, "Blending|new weights|at every step"),
    ],
    "tsfcnet": [
        (FIXED, "Nine bands|4–40 Hz, 250 Hz"),
        (LEARNED, "MixConv|several lengths,|with a shortcut"),
        (LEARNED, "Spatial|convolution", "Time-frequency|convolution", "Frequency|convolution"),
        (LEARNED, "Variance|over time, then|a classifier"),
        (LOSS, "Center loss", "Cross-entropy"),
    ],
    "sinc-eegnet": [
        (FIXED, "EEG|z-scored, 250 Hz"),
        (LEARNED, "Sinc band-passes|two weights each"),
        (LEARNED, "Spatial filters|two for each band"),
        (LEARNED, "Separable filters|then a classifier"),
        (LOSS, "Cross-entropy"),
    ],
    "frnet": [
        (FIXED, "EEG|z-scored, 250 Hz"),
        (LEARNED, "Multi-scale|a stem and|four branches"),
        (LEARNED, "Temporal score|for each moment", "Channel score|for each map"),
        (LEARNED, "Reweighting|of the maps, then|a classifier"),
        (LOSS, "Cross-entropy"),
    ],
}


def diagram(stages: list[tuple[str, ...]]) -> str:
    height = ROW * max(len(boxes) for _, *boxes in stages)
    step = (WIDTH - BOX_WIDTH - 4) / (len(stages) - 1)
    shapes, before = [], []
    for place, (fill, *boxes) in enumerate(stages):
        x = 2 + place * step
        middles = [height / 2 + ROW * (row - (len(boxes) - 1) / 2) for row in range(len(boxes))]
        joined = (
            zip(before, middles, strict=True) if len(before) == len(middles) else product(before, middles)
        )
        left = x - step + BOX_WIDTH
        shapes += [f'<path d="M{left:g} {a:g}h10V{b:g}H{x - 1:g}" class="arrow"/>' for a, b in joined]
        shapes += [_box(x, middle, fill, text) for middle, text in zip(middles, boxes, strict=True)]
        before = middles
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}">',
            "<style>text{font:12px sans-serif;text-anchor:middle;fill:#111827}.name{font-weight:bold}",
            ".arrow{fill:none;stroke:#6b7280;marker-end:url(#tip)}</style>",
            '<marker id="tip" markerWidth="7" markerHeight="6" refX="7" refY="3">',
            '<path d="M0 0L7 3L0 6z" fill="#6b7280"/></marker>',
            *shapes,
            "</svg>\n",
        ]
    )


def _box(x: float, middle: float, fill: str, text: str) -> str:
    lines = text.split("|")
    size = f'width="{BOX_WIDTH}" height="{BOX_HEIGHT}" rx="6"'
    parts = [f'<rect x="{x:g}" y="{middle - BOX_HEIGHT / 2:g}" {size} fill="{fill}" stroke="#6b7280"/>']
    for number, line in enumerate(lines):
        y, style = middle + 4 + LINE * (number - (len(lines) - 1) / 2), "" if number else ' class="name"'
        parts.append(f'<text x="{x + BOX_WIDTH / 2:g}" y="{y:g}"{style}>{escape(line)}</text>')
    return "".join(parts)


if __name__ == "__main__":
    for name, stages in METHODS.items():
        (Path(__file__).parents[1] / "diagrams" / f"{name}.svg").write_text(diagram(stages), encoding="utf-8")
