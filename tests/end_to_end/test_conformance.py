"""`marfa plugins test` passes what is sound, and each of its checks fails what is not."""

import re
import shlex
import subprocess

import pytest

from conformance import assert_conforms, conformance
from program import BINARY, PLUGINS
from shipped_cases import CASES, write_inputs
from small_run import TEST_PLUGINS

LINE_FAULTS = TEST_PLUGINS / "test_line_faults.so"
MIXING_FAULTS = TEST_PLUGINS / "test_mixing_faults.so"
OTHER_FAULTS = TEST_PLUGINS / "test_other_faults.so"
PIPELINE_FAULTS = TEST_PLUGINS / "test_pipeline_faults.so"


def shipped():
    """As "KIND NAME"."""
    if not BINARY.is_file():
        return []
    listing = subprocess.check_output([BINARY, "plugins"], text=True, env={})
    return [" ".join(line.split()[:2]) for line in listing.splitlines()]


@pytest.mark.parametrize(
    ("plugin", "arguments"),
    [(plugin, arguments) for plugin in shipped() for arguments in CASES.get(plugin, [""])],
)
def test_every_shipped_plugin_conforms(marfa, plugin, arguments):
    """If a new plugin needs options or files, give them in shipped_cases.py."""
    name = plugin.split()[1]
    details = marfa("plugins", name).stdout
    library = re.search(rf"^{plugin} .*?^  library: (.*?)$", details, re.MULTILINE | re.DOTALL)[1]
    write_inputs(marfa.folder)
    assert_conforms(marfa, library, "--plugin", name, *shlex.split(arguments))


def test_the_listing_passes_over_no_shipped_library(marfa):
    assert "shape voigt" in shipped()
    assert marfa("plugins").stderr == ""


def with_fault(marfa, plugin, fault, status):
    """The report on a plugin of tests/conformance, with one fault switched on."""
    library, slot = {
        "bad_shape": (LINE_FAULTS, "shape"),
        "bad_fast": (LINE_FAULTS, "shape"),
        "bad_chi": (LINE_FAULTS, "chi"),
        "bad_intensity": (LINE_FAULTS, "intensity"),
        "bad_broadening": (LINE_FAULTS, "broadening"),
        "bad_mixing": (MIXING_FAULTS, "line_mixing"),
        "bad_continuum": (PIPELINE_FAULTS, "continua.0"),
        "bad_instrument": (PIPELINE_FAULTS, "instrument"),
        "bad_reader": (OTHER_FAULTS, "lines"),
        "greedy": (OTHER_FAULTS, "lines"),
        "bad_atmosphere": (OTHER_FAULTS, "atmosphere"),
        "bad_writer": (OTHER_FAULTS, "outputs.0"),
    }.get(plugin, (OTHER_FAULTS, "tips"))
    settings = [f"{slot}.fault={fault}"]
    if slot in ("lines", "atmosphere"):
        (marfa.folder / "input").write_text("sound")
        settings.insert(0, f"{slot}=input")
    elif library in (LINE_FAULTS, MIXING_FAULTS):
        settings.append("conditions={pressure: 0.1, temperature: [200, 600]}")
    words = [word for setting in settings for word in ("--set", setting)]
    return conformance(marfa, library, "--plugin", plugin, *words, status=status)


@pytest.mark.parametrize(
    "kind",
    [
        "shape",
        "fast",
        "chi",
        "intensity",
        "broadening",
        "mixing",
        "tips",
        "reader",
        "atmosphere",
        "writer",
        "continuum",
        "instrument",
    ],
)
def test_the_faulty_plugins_pass_with_no_fault_switched_on(marfa, kind):
    report = with_fault(marfa, f"bad_{kind}", "none", status=0)
    assert {outcome for outcome, _ in report.values()} == {"ok"}


@pytest.mark.parametrize(
    ("plugin", "fault", "check", "words"),
    [
        ("any_revision", "none", "ABI", "marfa.tips/999"),
        ("no_help", "none", "options", "'a' has no help"),
        ("bad_default", "none", "options", "many"),
        ("bad_shape", "nan_in_wing", "finite values", "returned nan"),
        ("bad_shape", "negative", "finite values", "may be negative"),
        ("bad_shape", "overrun", "finite values", "state_size"),
        ("bad_shape", "throw", "finite values", "out of cheese"),
        ("bad_shape", "crash", "finite values", "crashed"),
        ("bad_shape", "exit", "finite values", "ended the program"),
        ("bad_shape", "first_row", "batches", "table of rows"),
        ("bad_shape", "area", "normalisation", "is 1.01"),
        ("bad_shape", "bounds", "bounds", "but its bounds allow"),
        ("bad_shape", "race", "thread safety", "changed on 8 threads"),
        ("bad_fast", "single", "single precision", "off by 4.0e-05"),
        ("bad_fast", "no_move", "derivative", "off by"),
        ("bad_fast", "reach", "wing series", "off by 1.0e-04"),
        ("bad_fast", "core_cell", "multigrid", "differs from the direct sum"),
        ("bad_chi", "nan", "finite values", "returned nan"),
        ("bad_chi", "first_offset", "batches", "order of the offsets"),
        ("bad_chi", "area", "normalisation", "0.9 at the centre"),
        ("bad_chi", "race", "thread safety", "changed on 8 threads"),
        ("bad_intensity", "negative", "finite values", "negative intensity"),
        ("bad_intensity", "first_line", "batches", "lines beside it"),
        ("bad_intensity", "unit", "normalisation", "where the list has"),
        ("bad_intensity", "race", "thread safety", "changed on 8 threads"),
        ("bad_broadening", "nan", "finite values", "half-width nan"),
        ("bad_broadening", "first_line", "batches", "lines beside it"),
        ("bad_broadening", "race", "thread safety", "changed on 8 threads"),
        ("bad_mixing", "unwritten", "finite values", "the centre nan"),
        ("bad_mixing", "negative", "finite values", "the half-width -"),
        ("bad_mixing", "by_index", "grouping", "depend on its range"),
        ("bad_mixing", "company", "batches", "bands that come with it"),
        ("bad_mixing", "area", "normalisation", "add up to 1.01"),
        ("bad_mixing", "lopsided", "normalisation", "one of its wings is negative"),
        ("bad_mixing", "shifted", "low pressure", "differs from its plain lines"),
        ("bad_mixing", "race", "thread safety", "changed on 8 threads"),
        ("bad_tips", "falling", "finite values", "falls"),
        ("bad_tips", "extrapolate", "refusals", "should refuse"),
        ("bad_tips", "race", "thread safety", "changed on 8 threads"),
        ("bad_continuum", "nan", "finite values", "gave nan"),
        ("bad_continuum", "first_point", "batches", "points that come with it"),
        ("bad_continuum", "race", "thread safety", "changed on 8 threads"),
        ("bad_instrument", "nan", "finite values", "gives nan"),
        ("bad_instrument", "half_width", "width", "but declares 0.5"),
        ("bad_instrument", "drift", "width", "changes with the wavenumber"),
        ("bad_instrument", "race", "thread safety", "changed on 8 threads"),
        ("bad_reader", "nan", "reading", "nan"),
        ("bad_reader", "credulous", "damaged input", "random bytes"),
        ("bad_reader", "wrong_status", "damaged input", "stod"),
        ("bad_reader", "race", "thread safety", "changed on 8 threads"),
        ("greedy", "none", "recognition", "claims a file"),
        ("bad_atmosphere", "nan", "reading", "pressure"),
        ("bad_writer", "zeros", "writing", "same when a value changes"),
        ("bad_writer", "append", "tile order", "ignores where"),
        ("bad_writer", "race", "thread safety", "changes on 8 threads"),
    ],
)
def test_a_fault_fails_the_check_that_is_meant_for_it(marfa, plugin, fault, check, words):
    outcome, detail = with_fault(marfa, plugin, fault, status=1)[check]
    assert outcome == "FAILED"
    assert words in detail


@pytest.mark.parametrize(
    ("plugin", "fault", "expected"),
    [
        ("bad_shape", "step", [("step of 0.1 %", 17.25)]),
        ("bad_shape", "kink", [("kink", -42.5)]),
        # 1e4 half-widths of the first sample line: 0.0686 * 0.1 * (296 / 200)**0.76 cm-1.
        ("bad_shape", "moving_kink", [("kink", -92.4103), ("kink", 92.4103)]),
        ("bad_chi", "step", [("step of 1.9 %", -300)]),
        ("bad_chi", "hot", [("step of 50 %", 77)]),
        ("bad_chi", "one_side", [("kink", -3)]),
        ("bad_chi", "misplaced", [("kink", 3)]),
        ("bad_chi", "cusp", [("kink", 0)]),
    ],
)
def test_an_undeclared_breakpoint_is_found_and_placed(marfa, plugin, fault, expected):
    outcome, detail = with_fault(marfa, plugin, fault, status=1)["breakpoints"]
    assert outcome == "FAILED"
    found = re.findall(r"undeclared (.*) at (\S+) cm-1", detail)
    assert [(what, float(at)) for what, at in found] == [
        (what, pytest.approx(at, rel=1e-5)) for what, at in expected
    ]


@pytest.mark.parametrize(
    ("name", "words"),
    [("wrong_abi", "ABI version 99"), ("no_entry", "marfa_plugin_entry"), ("no_callback", "callb")],
)
def test_a_library_that_breaks_the_abi_fails(marfa, name, words):
    report = conformance(marfa, TEST_PLUGINS / f"broken_{name}.so", status=1)
    assert list(report) == ["ABI"]
    assert words in report["ABI"][1]


def test_checks_are_not_run_until_the_plugin_has_what_it_needs(marfa):
    given = ["--plugin", "needy"]
    for lacking, more in [("'key'", "--set=shape.key=1"), ("'stretch'", "--column=stretch=2")]:
        report = conformance(marfa, LINE_FAULTS, *given, status=2)
        passed = [check for check, (outcome, _) in report.items() if outcome != "not run"]
        assert passed == ["ABI", "options"]
        assert lacking in report["finite values"][1]
        given.append(more)
    assert_conforms(marfa, LINE_FAULTS, *given)


def test_a_reader_with_no_file_and_an_unknown_kind_are_not_run(marfa):
    report = conformance(marfa, OTHER_FAULTS, "--plugin", "bad_reader", status=2)
    assert report["reading"] == ("not run", "it needs a file in its format: --set lines=FILE")
    report = conformance(marfa, OTHER_FAULTS, "--plugin", "stranger", status=2)
    assert [outcome for outcome, _ in report.values()] == ["not run"]


def test_the_library_named_is_tested_and_not_a_namesake(marfa):
    (marfa.folder / "shape_bad_shape.so").symlink_to(PLUGINS / "shape_voigt.so")
    arguments = ["--plugin", "bad_shape", "--set", "plugin_paths=[.]", "--set", "shape.fault=throw"]
    report = conformance(marfa, LINE_FAULTS, *arguments, status=1)
    assert f"'bad_shape' ({LINE_FAULTS}) failed" in report["finite values"][1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["test"], "expected one of"),
        (["test", "voigt"], "not a file"),
        (["test", LINE_FAULTS, "--plugin", "neady"], "needy"),
        (["test", LINE_FAULTS, "--column", "a"], "NAME=NUMBER"),
        (["voigt", "--set", "a=1"], "expected one of"),
    ],
)
def test_wrong_usage_is_refused(marfa, words, cause):
    assert cause in marfa("plugins", *words, status=2).stderr
