"""An installation, moved after it was made, serves an outsider: program, package and templates."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from accuracy import assert_promise
from program import BINARY, ROOT
from results import read_text
from small_run import snapshot
from synthetic import plain_sum, random_lines, write_lines
from web_server import CELL, Server

BUILD = BINARY.parents[1]
KINDS = sorted(path.name for path in (ROOT / "sdk/templates").iterdir() if path.is_dir())
CLANG = "clang++"


def shell(script, folder, prefix, **variables):
    """Runs commands that must all succeed, with the marfa of `prefix` first on the path."""
    environment = {
        "PATH": f"{prefix}/bin:{os.environ['PATH']}",
        "HOME": str(folder),
        "CMAKE_GENERATOR": "Ninja",
    }
    process = subprocess.run(
        ["bash", "-euc", script],
        cwd=folder,
        env=environment | {name: str(value) for name, value in variables.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert process.returncode == 0, process.stdout
    return process.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    shell('cmake --install "$BUILD" --prefix first', folder, BUILD, BUILD=BUILD)
    return (folder / "first").rename(folder / "moved here")


def products(tree):
    return {
        str(path.relative_to(tree))
        for folder in ("bin", "lib", "libexec")
        for path in (tree / folder).rglob("*")
        if path.is_file() and not path.name.startswith("marfa_unit")
    }


def binaries(tree):
    for name in sorted(products(tree)):
        with (tree / name).open("rb") as file:
            if file.read(4) == b"\x7fELF":
                yield tree / name


def test_all_that_is_built_is_installed(prefix):
    assert products(BUILD) - products(prefix) == set()
    for entry in (BUILD / "share/marfa").iterdir():
        assert (prefix / "share/marfa" / entry.name).exists()


def test_no_library_is_sought_in_the_working_directory(prefix):
    programs = [*binaries(BUILD), *binaries(prefix), *(BUILD / "python").rglob("*.so")]
    headers = subprocess.check_output(["objdump", "-p", *programs], text=True)
    entries = ":".join(re.findall(r"R(?:UN)?PATH +(.*)", headers)).split(":")
    assert [entry for entry in entries if not entry.startswith(("/", "$ORIGIN"))] == []


def test_the_installed_web_server_has_its_page_and_computes(prefix, tmp_path):
    with Server(tmp_path / "state", program=prefix / "bin/marfa") as server:
        assert b"uPlot" in server.ask("GET", "/uPlot.iife.min.js").body
        assert server.spectrum(CELL)["line_count"] == 332


def test_nothing_installed_leads_back_to_the_sources(prefix):
    for path in prefix.rglob("*"):
        assert path.resolve(strict=True).is_relative_to(prefix), path
    for path in (prefix / "lib/cmake").rglob("*.cmake"):
        assert str(ROOT) not in path.read_text(), path
    for path in binaries(prefix):
        needs = subprocess.check_output(["ldd", path], text=True, env={"PATH": os.environ["PATH"]})
        assert "not found" not in needs, path
        assert str(BUILD) not in needs, path


def test_the_installed_program_runs_with_its_own_plugins_and_data(prefix, tmp_path):
    script = (
        'marfa run "$PREFIX/share/doc/marfa/configs/co_cell.yaml" --verify; marfa plugins voigt'
    )
    assert f"{prefix}/lib/marfa/plugins/" in shell(script, tmp_path, prefix, PREFIX=prefix)
    assert f"{prefix}/share/marfa/data/" in (tmp_path / "out/co_cell.csv.record.yaml").read_text()


def test_a_program_can_link_the_installed_library(prefix, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(user CXX)\nfind_package(marfa 0 REQUIRED)\n"
        "add_executable(user user.cpp)\ntarget_link_libraries(user marfa::marfa)\n"
    )
    (tmp_path / "user.cpp").write_text(
        "#include <marfa/plugins.hpp>\n#include <cstdio>\n"
        'int main() { std::printf("2 is %s", marfa::molecule_formula(2).c_str()); }\n'
    )
    script = "cmake -B build; cmake --build build; build/user"
    assert shell(script, tmp_path, prefix).endswith("2 is CO2")


def assert_lorentz(marfa, prefix, plugins, shape):
    lines = random_lines(10, 990, 1020, seed=3)
    config = {
        "plugin_paths": [plugins],
        "shape": shape,
        "molecule": "CO2",
        "lines": write_lines(marfa.folder, lines),
        "range": [1000, 1010],
        "conditions": {"pressure": 0.5, "temperature": 250},
    }
    marfa.write_config(config)
    shell("marfa run run.yaml", marfa.folder, prefix)
    _, values = read_text(marfa.folder / "run.txt")
    grid = np.linspace(1000, 1010, 20481)
    assert_promise(values[0], plain_sum(lines, grid, (0.5, 250, 0), 25, "lorentz"), grid, shape)


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_plugin_builds_conforms_and_runs_as_it_is(marfa, prefix, kind):
    """By the commands that it prints: the shape with clang, and the writer on the build tree."""
    tree = BUILD if kind == "writer" else prefix
    printed = shell(f"marfa plugins new {kind} my-first_1", marfa.folder, tree)
    commands = "\n".join(re.findall(r"^  (.*)", printed, re.MULTILINE)).replace(" && ", "\n")
    compiler = {"CXX": CLANG} if kind == "shape" else {}
    output = shell(commands, marfa.folder, tree, CXXFLAGS="-Wall -Wextra -Werror", **compiler)
    project = marfa.folder / "my-first_1"
    assert " 0 failed, 0 not run" in output
    assert f"marfa_DIR:PATH={tree}/lib" in (project / "build/CMakeCache.txt").read_text()
    records = [path for path in project.glob("spectrum*") if path.suffix in (".txt", ".yaml")]
    assert "my-first_1" in records[0].read_text()
    if kind == "shape":
        assert "identification is Clang" in output
        assert str(ROOT) not in (project / "build/build.ninja").read_text()
        assert_lorentz(marfa, prefix, project / "build", "my-first_1")


def test_the_examples_in_each_language_give_a_lorentz_profile(marfa, prefix):
    script = 'cmake -S "$PREFIX/share/marfa/examples" -B build; cmake --build build -j1'
    shell(script, marfa.folder, prefix, PREFIX=prefix)
    for shape in ("scalar_lorentz", "c_lorentz", "fortran_lorentz"):
        assert_lorentz(marfa, prefix, "build", shape)
        shell(f"marfa plugins test build/shape_{shape}.so", marfa.folder, prefix)


@pytest.mark.parametrize(
    "name",
    [
        "",
        "a b",
        "../up",
        "a/b",
        "1st",
        "Mine",
        "χ",
        'a"b',
        "a;b",
        "$HOME",
        "a" * 65,
        "none",
        "voigt",
    ],
)
def test_a_name_that_would_not_work_is_refused(marfa, name):
    assert f"'{name}'" in marfa("plugins", "new", "shape", name, status=2).stderr
    assert snapshot(marfa.folder) == {}


def test_an_unknown_kind_is_refused_with_the_known_ones(marfa):
    message = marfa("plugins", "new", "shap", "mine", status=2).stderr
    assert all(kind in message for kind in KINDS)
    assert snapshot(marfa.folder) == {}


def test_every_shipped_kind_has_a_template(marfa):
    assert {line.split()[0] for line in marfa("plugins").stdout.splitlines()} <= set(KINDS)


@pytest.mark.parametrize("name", ["folder", "file", "link"])
def test_nothing_is_overwritten(marfa, name):
    (marfa.folder / "folder").mkdir()
    (marfa.folder / "folder/plugin.cpp").write_text("mine")
    (marfa.folder / "file").write_text("mine")
    (marfa.folder / "link").symlink_to("nowhere")
    before = snapshot(marfa.folder)
    assert "exists" in marfa("plugins", "new", "chi", name, status=2).stderr
    assert snapshot(marfa.folder) == before


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="not a Debian system")
def test_the_debian_package_runs_when_unpacked_and_names_its_dependencies(tmp_path):
    script = """cpack --config "$BUILD/CPackConfig.cmake" -B . -D CPACK_DEBIAN_COMPRESSION_TYPE=gzip
        dpkg-deb --extract marfa_*.deb root
        root/usr/bin/marfa run root/usr/share/doc/marfa/configs/co_cell.yaml --verify
        dpkg-deb --field marfa_*.deb Depends"""
    output = shell(script, tmp_path, tmp_path / "root/usr", BUILD=BUILD)
    depends = {entry.split()[0] for entry in output.splitlines()[-1].split(",")}
    headers = subprocess.check_output(
        ["objdump", "-p", *binaries(tmp_path / "root/usr")], text=True
    )
    needed = set(re.findall(r"NEEDED +(\S+)", headers))
    names = subprocess.check_output(
        ["dpkg-query", "-Wf", r"${binary:Package},${Provides}\n"], text=True
    )
    packages = [
        row.split(",")[0] for row in names.splitlines() if depends & set(re.split("[ ,:]", row))
    ]
    provided = subprocess.check_output(["dpkg-query", "--listfiles", *packages], text=True).split()
    provided += products(tmp_path / "root/usr")
    assert "libcerf.so.1" in needed
    assert needed - {path.rsplit("/")[-1] for path in provided} == set()


def test_the_abi_reference_lists_every_interface():
    headers = "".join(path.read_text() for path in (ROOT / "sdk/include/marfa/abi").glob("*.h"))
    listed = re.findall(
        r"^\| `(marfa\.\w+/\d+)`", (ROOT / "docs/reference/abi.md").read_text(), re.MULTILINE
    )
    assert set(listed) == set(re.findall(r'#define \w+ "(marfa\.\w+/\d+)"', headers))
