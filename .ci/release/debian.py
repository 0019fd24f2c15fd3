"""Debian's packages, from the archives that this system uses. Its own lists are left alone."""

from pathlib import Path

from .commands import output_of, run


def archives() -> list[str]:
    """Each as "URI RELEASE COMPONENT"."""
    form = "$(ORIGIN):$(REPO_URI) $(RELEASE) $(COMPONENT)"
    targets = ["apt-get", "indextargets", "--format", form, "Created-By: Packages"]
    if not output_of(*targets):  # the lists have been deleted, as in a container
        run("apt-get", "-qq", "update")
    lines = output_of(*targets).splitlines()
    return sorted({line.removeprefix("Debian:") for line in lines if line.startswith("Debian:")})


def private_apt(folder: Path, kind: str, *settings: str) -> list[str]:
    """An apt-get command that has fresh lists in the folder, and sees nothing as installed."""
    for name in ("lists", "archives"):
        (folder / name / "partial").mkdir(parents=True, exist_ok=True)
    (folder / "sources.list").write_text("".join(f"{kind} {line}\n" for line in archives()))
    (folder / "status").touch()
    settings += (
        f"Dir::Etc::sourcelist={folder}/sources.list",
        "Dir::Etc::sourceparts=-",
        f"Dir::State::lists={folder}/lists",
        f"Dir::State::status={folder}/status",
        f"Dir::Cache={folder}",
    )
    command = ["apt-get", "-qq", *(f"-o{setting}" for setting in settings)]
    run(*command, "update")
    return command


def field(package: str, name: str) -> str:
    """Of an installed package."""
    return output_of("dpkg-query", "--show", f"--showformat=${{{name}}}", package)
