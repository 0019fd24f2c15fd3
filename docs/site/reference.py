"""Writes the reference of keys and of plugins' options, from the program's own declarations.

Usage: marfa schema | python docs/site/reference.py [FOLDER]
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Entry = dict[str, Any]

NOTICE = "<!-- Written by `./bootstrap docs` from `marfa schema`. Do not edit. -->"

TOPICS = {
    "gas": "The gas and its lines",
    "physics": "Physics",
    "levels": "Levels",
    "grid": "The grid",
    "result": "The result",
    "run": "Running",
}

# For each kind of plugin: its heading, the key that chooses it, and the page that explains it.
KINDS = {
    "shape": ("Line shapes", "shape", "../physics/shapes.md"),
    "chi": ("χ-factors", "chi", "../physics/chi.md"),
    "broadening": ("Broadening", "broadening", "../physics/broadening.md"),
    "line_mixing": ("Line mixing", "line_mixing", "../physics/dense_co2.md#line-mixing"),
    "intensity": ("Intensities", "intensity", "../physics/absorption.md#intensities"),
    "tips": ("Partition sums", "tips", "formats.md#partition-sums"),
    "continuum": ("Continua", "continua", "../how-to/continua.md"),
    "instrument": ("Instruments", "instrument", "../how-to/instruments.md"),
    "reader": ("Line lists", "lines", "line_formats.md"),
    "atmosphere": ("Atmospheres", "atmosphere", "atmospheres.md"),
    "writer": ("Outputs", "outputs", "outputs.md"),
}

# The page to which a key links. A key that is not listed has no link.
PAGES = {key: page for _, key, page in KINDS.values()} | {
    key: page
    for page, keys in {
        "../how-to/lines.md": "lines",
        "../how-to/lines.md#choosing-lines": "isotopologues abundances intensity_threshold",
        "../physics/absorption.md#the-cut-off": "cutoff",
        "../physics/absorption.md#the-accuracy-promise": "method",
        "../how-to/wings.md#a-χ-for-each-region": "regions",
        "../how-to/mixtures.md": "species gas mixing_ratio",
        "configuration.md#levels": "conditions",
        "configuration.md#the-grid": "range step",
        "configuration.md#choosing-a-plugin": "plugin_paths",
        "../how-to/instruments.md#constant-resolving-power": "resolving_power",
        "../how-to/transfer.md": "quantity",
        "../how-to/transfer.md#paths": "path",
        "../how-to/transfer.md#radiance": "surface background",
        "../how-to/transfer.md#spherical-layers": "planet_radius",
        "../how-to/transfer.md#transit-depth": "star_radius",
        "../physics/transfer.md#between-the-levels": "refinement",
        "../how-to/own_grid.md": "wavenumbers",
        "../how-to/derivatives.md": "derivatives",
        "../how-to/sweeps.md": "sweep",
        "../how-to/big_runs.md#bounded-memory": "memory_limit",
        "../how-to/big_runs.md#resuming": "journal_after",
    }.items()
    for key in keys.split()
}


def as_yaml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_yaml(item)}" for key, item in value.items()) + "}"
    return value if isinstance(value, str) else json.dumps(value)


def sentence(text: str) -> str:
    return text.replace("*", r"\*").replace("|", r"\|").removesuffix(".") + "."


def meaning(entry: Entry) -> str:
    parts = [sentence(entry["description"])]
    if "x-plugin" in entry:
        anchor = KINDS[entry["x-plugin"]][0].lower().replace(" ", "-")
        parts.append(f"[Its plugins](plugins.md#{anchor}).")
    elif entry.get("x-choices") not in (None, [entry.get("default")]):
        lead = "Choices" if set(entry["x-takes"]) <= {"choice", "text"} else "Also takes"
        parts.append(f"{lead}: {', '.join(f'`{word}`' for word in entry['x-choices'])}.")
    if "x-unit" in entry and "length" not in entry["x-takes"]:
        parts.append(f"Unit: {entry['x-unit']}.")
    parts += [f"Example: `{as_yaml(example)}`" for example in entry.get("examples", [])]
    return " ".join(parts)


def rows(entries: Entry, pages: dict[str, str], prefix: str = "") -> Iterator[str]:
    """A row for each entry, followed by those of its nested keys."""
    for name, entry in entries.items():
        label = f"[`{name}`]({pages[name]})" if name in pages else f"`{prefix}{name}`"
        if not prefix:
            label += {"may": "¹", "must": "²"}.get(entry.get("x-per-gas"), "")
        default = f"`{as_yaml(entry['default'])}`" if "default" in entry else ""
        if entry.get("x-required"):
            default = "required"
        yield f"| {label} | {default} | {meaning(entry)} |"
        if name != "species":  # its keys are the marked ones
            yield from rows(entry.get("properties", {}), {}, f"{prefix}{name}.")


def table(heading: str, entries: Entry, pages: dict[str, str]) -> str:
    return "\n".join([f"| {heading} | Default | Meaning |", "|---|---|---|", *rows(entries, pages)])


def keys_page(schema: Entry) -> Iterator[str]:
    yield "# Keys"
    yield (
        "These are all the keys of a [configuration](configuration.md). A key's name links to the\n"
        "page that explains it. A number may be followed by [another unit](configuration.md#units)."
    )
    yield (
        "A run needs `molecule` and `lines`, either `range` or `wavenumbers`, and either\n"
        "`atmosphere` or `conditions`."
    )
    yield (
        "`conditions.pressure` means the key `pressure` inside `conditions`. If such a key is\n"
        "required, that applies only when you write the outer key as a map."
    )
    yield (
        "In a [mixture](../how-to/mixtures.md), a gas may have its own value of a key marked ¹.\n"
        "A key marked ² can then be given only within a gas."
    )
    by_topic: dict[str, Entry] = {topic: {} for topic in TOPICS}
    for name, entry in schema["properties"].items():
        by_topic[entry["x-topic"]][name] = entry
    for topic, entries in by_topic.items():
        yield f"## {TOPICS[topic]}"
        yield table("Key", entries, PAGES)


def plugin_row(plugin: Entry) -> str:
    notes = [sentence(plugin["description"])]
    if plugin.get("x-extensions"):
        notes.append(f"Chosen by {', '.join(f'`{end}`' for end in plugin['x-extensions'])}.")
    if plugin.get("x-reference"):
        notes.append(sentence(plugin["x-reference"]))
    return f"| `{plugin['title']}` | {' '.join(notes)} |"


def plugins_page(schema: Entry) -> Iterator[str]:
    yield "# Plugins and their options"
    yield (
        "These plugins ship with marfa. [Choose one](configuration.md#choosing-a-plugin) by its\n"
        "name, as in `chi: perrin`, or with options: `chi: {plugin: perrin, broadener: N2}`.\n"
        "`marfa plugins NAME` prints the same facts, for your own plugins too."
    )
    by_kind: dict[str, list[Entry]] = {kind: [] for kind in KINDS}
    for _, plugin in sorted(schema["$defs"].items()):
        if "x-kind" in plugin:
            by_kind[plugin["x-kind"]].append(plugin)
    for kind, plugins in by_kind.items():
        heading, key, page = KINDS[kind]
        yield f"## {heading}"
        yield f"The key `{key}` chooses among these. [This page]({page}) explains them."
        yield "\n".join(["| Plugin | What it is |", "|---|---|", *map(plugin_row, plugins)])
        sharing: dict[str, list[str]] = {}  # plugins with the same options share a table
        for plugin in plugins:
            if plugin.get("properties"):
                options = table("Option", plugin["properties"], {})
                sharing.setdefault(options, []).append(f"`{plugin['title']}`")
        for options, names in sharing.items():
            yield f"### Options of {', '.join(names)}"
            yield options


def main() -> None:
    schema = json.load(sys.stdin.buffer)
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "reference"
    for name, page in ("keys.md", keys_page), ("plugins.md", plugins_page):
        (folder / name).write_text("\n\n".join([*page(schema), NOTICE]) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
