"""An MkDocs hook: a file or folder outside docs/ that the manual links to becomes a page.

Links such as ../../configs/venus.yaml then work in the site as they do in the repository.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
TABLE_ROW = re.compile(r"^\|.*", re.MULTILINE)
CODE = re.compile(r"`[^`]*`")
LANGUAGES = {".h": "c", ".hpp": "cpp", ".f90": "fortran", ".cff": "yaml"}


def address(path: Path) -> str:
    """Where a file of the repository stands in the site."""
    if path.is_relative_to(DOCS):
        return str(path.relative_to(DOCS))
    return f"source/{path.relative_to(ROOT)}" + ("" if path.suffix in (".md", ".png") else ".md")


def as_markdown(path: Path) -> str:
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    head = f"---\nsearch: {{exclude: true}}\n---\n# `{path.relative_to(ROOT)}`\n\n"
    if path.is_dir():
        names = sorted(child.name for child in path.iterdir() if child.name[0] not in "._")
        return head + "".join(f"- [`{name}`]({path.name}/{name})\n" for name in names)
    language = LANGUAGES.get(path.suffix, path.suffix[1:])
    return f"{head}````{language}\n{path.read_text(encoding='utf-8')}````\n"


def unescape_bars(code: re.Match[str]) -> str:
    return code[0].replace(r"\|", "|")


def relinked(path: Path, linked: list[Path]) -> str:
    """The page's text, with links for the site. Adds the files that it links to, to `linked`."""

    def relink(match: re.Match[str]) -> str:
        target = (path.parent / match[0]).resolve()
        if not (target.exists() and target.is_relative_to(ROOT)):
            return match[0]  # MkDocs reports it
        linked.append(target)
        return os.path.relpath(address(target), Path(address(path)).parent)

    # GitHub needs `\|` for a bar in a table's code. MkDocs would show the backslash.
    text = TABLE_ROW.sub(lambda row: CODE.sub(unescape_bars, row[0]), as_markdown(path))
    return LINK.sub(relink, text)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    linked: list[Path] = []
    for page in files.documentation_pages():
        page.content_string = relinked(DOCS / page.src_uri, linked)
    while linked:
        path = linked.pop()
        if not path.is_relative_to(DOCS) and files.get_file_from_path(address(path)) is None:
            content = path.read_bytes() if path.suffix == ".png" else relinked(path, linked)
            hidden = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, address(path), content=content, inclusion=hidden))
    return files
