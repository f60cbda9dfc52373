"""``min2mix list``"""

import shutil
import textwrap


def list_names() -> None:
    """List decoders, datasets, protocols, presets and pretrained weights."""
    from min2mix.data import list_datasets
    from min2mix.decoders import PRESETS, describe_decoders
    from min2mix.evaluation.protocols import PROTOCOLS
    from min2mix.storage.pretrained import list_pretrained

    sections = {
        "Decoders (--model, --models)": describe_decoders(),
        "Datasets (DATA)": list_datasets(),
        "Protocols (--protocol)": {name: protocol.describe(["N"]) for name, protocol in PROTOCOLS.items()},
        "Presets (--preset): the papers' settings for a dataset": dict.fromkeys(PRESETS, ""),
        "Pretrained weights (DECODER)": list_pretrained(),
    }
    print("\n\n".join(_section(title, entries) for title, entries in sections.items()))


def _section(title: str, entries: dict[str, str]) -> str:
    indent = max(map(len, entries), default=0) + 4
    width = max(shutil.get_terminal_size((110, 24)).columns - indent, 30)
    lines = [
        f"  {name}".ljust(indent) + f"\n{' ' * indent}".join(textwrap.wrap(summary, width))
        for name, summary in entries.items()
    ]
    return "\n".join([title, *map(str.rstrip, lines or ["  none"])])
