"""The C API and the Fortran module give the command line's numbers."""

import ctypes
import json
import os
import subprocess

import numpy as np
import pytest

from inputs import par_record, write_atmosphere, write_par
from program import BINARY, ROOT
from results import RECORD_BYTES, ptbin_path, read_ptbin

BUILD = BINARY.parents[1]
VENUS = ROOT / "configs" / "venus.yaml"


def output_of(*command, cwd, status=0):
    process = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=120)
    assert process.returncode == status, process.stderr
    return process


def compiled(source, folder):
    """With traps, as models often are."""
    flags = ["-std=f2008", "-Wall", "-Wextra", "-Werror", "-fcheck=all"]
    flags.append("-ffpe-trap=invalid,zero,overflow")
    link = [f"-L{BUILD / 'lib'}", f"-Wl,-rpath,{BUILD / 'lib'}", "-lmarfa"]
    sources = [ROOT / "sdk/fortran/marfa.f90", source]
    output_of("gfortran", *flags, *sources, *link, "-o", "program", cwd=folder)
    return folder / "program"


def test_the_c_example_gives_the_columns_transmittance(marfa):
    layers = [(0.83, 278, 1e-7), (0.53, 256, 1e-7), (0.28, 226, 1e-7)]
    config = {"molecule": "CO", "lines": "co_2000-2300", "range": [2100, 2200], "step": 0.002}
    config["atmosphere"] = write_atmosphere(marfa.folder / "layers.dat", layers)
    _, values = marfa.spectrum(config | {"quantity": "absorption_coefficient"})
    printed = output_of(BUILD / "tests/embedding/example_column", cwd=marfa.folder).stdout
    assert float(printed.split()[-1]) == pytest.approx(
        np.exp([-3, -4, -5] @ values).mean(), abs=1e-7
    )


def test_the_fortran_example_computes_and_reads_every_level(marfa):
    marfa("run", VENUS)
    program = compiled(ROOT / "sdk/examples/embedding/profile.f90", marfa.folder)
    process = output_of(program, VENUS, "out/venus", cwd=marfa.folder)
    table = np.loadtxt(process.stdout.splitlines())
    tables = [read_ptbin(marfa.folder / "out/venus", level, 2380, 2400) for level in range(1, 77)]
    means = np.mean(tables, axis=1, dtype=float)
    np.testing.assert_allclose(table[:, 3:], np.transpose([means, means]), rtol=1e-8)
    assert list(table[:, 1]) == list(range(0, 152, 2))
    assert process.stderr.count("marfa: warning: the CO2 lines cover") == 1


def test_fortran_reports_each_mistake(marfa):
    marfa("run", VENUS)
    os.truncate(ptbin_path(marfa.folder / "out/venus", 2), 239 * RECORD_BYTES - 4)
    program = compiled(ROOT / "tests/embedding/refusals.f90", marfa.folder)
    process = output_of(program, VENUS, "out/venus", cwd=marfa.folder, status=1)
    said = dict(line.split(" ", 1) for line in process.stdout.splitlines())
    for name, words in {
        "closed": "not open",
        "missing": "missing.yaml",
        "transposed": "values(40961, 76)",
        "short": "76 levels of 40961 points",
        "cold": "temperature",
        "hole": "covers 2380 to 2400",
        "odd": "records of 10",
        "level": "100.ptbin",
        "cut": "2__.ptbin is cut short",
    }.items():
        assert said[name].startswith("1 ") and words in said[name], said[name]
    assert (said["right"].strip(), said["record"]) == ("0", "T")
    assert "nowhere/info.txt" in process.stderr


def test_c_takes_the_callers_lines_and_logger(marfa):
    config = {
        "molecule": 2,
        "range": [999, 1001],
        "conditions": {"pressure": 1, "temperature": 400},
    }
    path = write_par(marfa.folder / "one.par", [par_record(1000)])
    _, expected = marfa.spectrum(config | {"lines": path})

    columns = [np.array([value], "f8") for value in (1000, 1e-22, 100, -0.003)]
    columns += [np.array([value], "f4") for value in (0.07, 0.09, 0.7)]
    columns += [np.array([value], "u2") for value in (2, 1)]
    lines = (ctypes.c_size_t * 13)(1, *(column.ctypes.data for column in columns))
    messages = []
    logger = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int32, ctypes.c_char_p)(
        lambda context, severity, message: messages.append((severity, message))
    )
    library, model = ctypes.CDLL(str(BUILD / "lib/libmarfa.so")), ctypes.c_void_p()
    values = np.zeros(expected.shape, "f4")
    buffer = ctypes.c_void_p(values.ctypes.data), ctypes.c_size_t(values.size)
    assert library.marfa_open_text(json.dumps(config).encode(), ctypes.byref(model), None) == 0
    assert library.marfa_set_logger(model, logger, None, None) == 0
    assert library.marfa_compute(model, *buffer, None) == 1  # there are no lines yet
    assert library.marfa_set_lines(model, lines, None) == 0
    assert library.marfa_compute(model, *buffer, None) == 0
    library.marfa_close(model)
    assert np.array_equal(values, np.float32(expected))
    assert any(severity == 2 and b"lines cover" in text for severity, text in messages)


def test_c_refuses_a_sweep():
    library, model = ctypes.CDLL(str(BUILD / "lib/libmarfa.so")), ctypes.c_void_p()
    error, values = ctypes.create_string_buffer(2048), (ctypes.c_float * 1)()
    text = (ROOT / "configs" / "sweep_wings.yaml").read_bytes()
    assert library.marfa_open_text(text, ctypes.byref(model), error) == 0
    assert library.marfa_compute(model, values, ctypes.c_size_t(1), error) == 1
    library.marfa_close(model)
    assert b"only `marfa run` and `marfa check` take one" in error.value


def test_fortran_gets_a_limb_radiance_at_the_profiles_own_levels(marfa):
    config = {"molecule": "CO", "lines": "co_2000-2300", "range": [2140, 2150], "step": 0.01}
    config |= {"atmosphere": "mars", "quantity": "radiance", "path": "limb", "refinement": 2}
    expected = marfa.spectrum(config)[1].mean(axis=1)
    source = marfa.folder / "limb.f90"
    source.write_text("""use marfa
        type(marfa_model) :: model
        real :: values(1001, 41)
        call marfa_open_file(model, 'run.yaml')
        call marfa_compute(model, values)
        call marfa_close(model)
        print *, sum(dble(values), 1) / 1001
        end""")
    printed = output_of(compiled(source, marfa.folder), cwd=marfa.folder).stdout
    np.testing.assert_allclose(np.array(printed.split(), float), expected, rtol=1e-6)
