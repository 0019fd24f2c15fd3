"""How the wheel is linked for an older Linux. `./bootstrap release-check` tries it on one."""

import importlib
import platform
import re
import shutil
import subprocess

import pytest

from program import ROOT

pytestmark = pytest.mark.skipif(
    platform.machine() != "x86_64" or platform.libc_ver() != ("glibc", "2.36"),
    reason="the wheel is made on Debian 12 for x86-64",
)

PROGRAM = """
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <future>
const std::string made_before_main(3, '!');
int main(int count, char** words) {
    std::printf("%.3f %s ", std::exp(count), made_before_main.c_str());
    try {
        std::async(std::launch::async, [] { return std::filesystem::file_size(""); }).get();
    } catch (const std::filesystem::filesystem_error&) {
        std::fprintf(stdout, "%ju", std::filesystem::file_size(words[0]));
    }
}
"""


@pytest.fixture
def release(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / ".ci")
    return importlib.import_module("release.wheel")


def newest_version(path, family):
    listing = subprocess.check_output(["objdump", "-p", path], text=True)
    return max(tuple(map(int, v.split("."))) for v in re.findall(rf" {family}_([\d.]+)", listing))


def test_what_is_linked_needs_only_old_versions_and_a_newer_function_is_found_out(
    release, tmp_path
):
    options = release.old_system.prepare(tmp_path / "old")
    (package := tmp_path / "package").mkdir()
    program = package / "program"
    compile_cxx = ["g++", "-std=c++20", "-fPIC", "-xc++", "-", *options, "-o"]
    subprocess.run([*compile_cxx, program], input=PROGRAM, text=True, check=True)
    assert subprocess.check_output(program, text=True) == f"2.718 !!! {program.stat().st_size}"
    assert newest_version(program, "GLIBC") <= (2, 28)
    assert newest_version(program, "GLIBCXX") <= (3, 4, 24)
    assert release.faults_of(package) == []

    newer = 'extern "C" int gettid(); int own() { return gettid(); }'  # since glibc 2.30
    subprocess.run(
        [*compile_cxx, package / "new.so", "-shared"], input=newer, text=True, check=True
    )
    shutil.copy("/usr/lib/x86_64-linux-gnu/libarchive.so.13", package)
    assert {"new.so needs gettid", "libarchive.so.13 needs libxml2.so.2"} < set(
        release.faults_of(package)
    )
