"""`marfa schema`, judged by the jsonschema package and held against `marfa check`."""

import json

import jsonschema
import pytest
import yaml

from program import BINARY, ROOT, Marfa

CELL = {
    "molecule": "CO",
    "lines": "co_2000-2300",
    "range": [2140, 2141],
    "conditions": {"pressure": 1, "temperature": 296, "mixing_ratio": 0.01},
}
GAS = {"molecule": "CO", "lines": "co_2000-2300"}
MIXTURE = {"molecule": None, "lines": None, "conditions": None, "atmosphere": "earth"}
CONFIGS = {*ROOT.glob("configs/**/*.yaml"), *ROOT.glob("tests/compatibility/v1/configs/*.yaml")}
CONFIGS.remove(ROOT / "tests/compatibility/v1/configs/plugin.yaml")  # it needs a plugin of its own


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    process = Marfa(tmp_path_factory.mktemp("schema"))("schema")
    assert process.stderr == ""
    return json.loads(process.stdout)


def faults(schema, config):
    return [error.message for error in jsonschema.Draft202012Validator(schema).iter_errors(config)]


def changed(changes):
    return {key: value for key, value in (CELL | changes).items() if value is not None}


def entries(properties, prefix=""):
    for name, entry in properties.items():
        yield prefix + name, entry
        yield from entries(entry.get("properties", {}), f"{prefix}{name}.")


def test_it_is_a_valid_json_schema(schema):
    jsonschema.Draft202012Validator.check_schema(schema)


def test_every_shipped_configuration_validates(schema):
    assert len(CONFIGS) > 15
    found = {path.name: faults(schema, yaml.safe_load(path.read_text())) for path in CONFIGS}
    assert {name: messages for name, messages in found.items() if messages} == {}


@pytest.mark.parametrize(
    "changes",
    [
        {"range": ["4.6 um", "4.61um"], "step": "10/2048", "cutoff": "300 GHz"},
        {"conditions": {"pressure": ["1 bar", 0.1], "temperature": "23 degC"}},
        {"quantity": "transmittance", "path": {"length": "1 m"}},
        {"conditions": {"temperature": 296}, "sweep": {"conditions.pressure": [0.5, 1]}},
        {"shape": {"plugin": "voigt", "pedestal": True}, "isotopologues": [1, 2]},
        {"broadening": {"plugin": "air", "extra_columns": False}, "molecule": 5},
        {"lines": {"plugin": "hitran", "path": ["co_2000-2300"]}, "journal_after": "never"},
        {"outputs": [{"path": "a.csv", "levels": [1], "quantity": "absorption_coefficient"}]},
        {"regions": [{"range": [2100, 2200], "chi": "none", "cutoff": 10}]},
        {"conditions": None, "atmosphere": [{"p": "1 atm", "T": "296 K", "CO": "1 ppm"}]},
        MIXTURE | {"species": [{"molecule": "CO", "cutoff": 5}], "lines": "co_2000-2300"},
    ],
    ids=str,
)
def test_the_schema_accepts_what_marfa_accepts(marfa, schema, changes):
    marfa("check", marfa.write_config(changed(changes)))
    assert faults(schema, changed(changes)) == []


@pytest.mark.parametrize(
    "changes",
    [
        {"cutof": 25},
        {"pressure": 1},
        {"molecule": None},
        {"range": None},
        {"conditions": None},
        {"atmosphere": "earth"},
        {"range": [2140]},
        {"range": "2140-2141"},
        {"range": ["2140 K", 2141]},
        {"cutoff": "25 bar"},
        {"cutoff": [25, 50]},
        {"conditions": {"pressure": 1}},
        {"conditions": {"pressure": [[1]], "temperature": 296}},
        {"conditions": {"pressure": 1, "temperature": 296, "humidity": 1}},
        {"quantity": "absorbance"},
        {"quantity": "transmittance", "path": 10},
        {"quantity": "transmittance", "path": "10"},
        {"quantity": "transmittance", "path": {"from": "side"}},
        {"shape": "voight"},
        {"shape": {"pedestal": True}},
        {"shape": {"plugin": "voigt", "pedestal": "maybe"}},
        {"shape": {"plugin": "voigt", "broadener": "N2"}},
        {"chi": {"plugin": "table"}},
        {"chi": {"plugin": "voigt"}},
        {"continua": [{"plugin": "binary", "windows": [{"form": 1}]}]},
        {"regions": [{"cutoff": 10}]},
        {"outputs": [{"path": "a.txt", "level": 1}]},
        {"outputs": [{"plugin": "text"}]},
        {"refinement": 1.5},
        {"conditions": None, "atmosphere": ["earth", "mars"]},
        {"species": [GAS]},
        MIXTURE | {"species": [GAS | {"range": [1, 2]}]},
        MIXTURE | {"species": [{"lines": "co_2000-2300"}]},
    ],
    ids=str,
)
def test_the_schema_refuses_what_marfa_refuses(marfa, schema, changes):
    marfa("check", marfa.write_config(changed(changes)), status=2)
    assert faults(schema, changed(changes)) != []


def test_every_key_and_option_is_described_and_takes_its_default_and_example(schema):
    found = dict(entries(schema["properties"]))
    for name, plugin in schema["$defs"].items():
        found |= entries(plugin["properties"], name + ".")
    validator = jsonschema.Draft202012Validator(schema)
    for name, entry in found.items():
        assert entry["description"] and entry["x-takes"], name
        for value in entry.get("examples", []) + ([entry["default"]] if "default" in entry else []):
            assert validator.evolve(schema=entry).is_valid(value), (name, value)
    assert found["path.zenith_angle"]["x-unit"] == "deg"
    assert found["path.from"]["x-choices"] == ["top", "bottom"]
    assert found["species.cutoff"]["default"] == 25
    assert "hPa" in found["conditions.pressure"]["x-units"]
    assert found["shape.voigt.pedestal"]["default"] is False
    assert "venus" in found["atmosphere"]["x-suggestions"]


def test_it_has_the_plugins_that_are_installed(marfa, schema):
    listed = {".".join(row.split()[:2]) for row in marfa("plugins").stdout.splitlines()}
    assert set(schema["$defs"]) == listed | {"broadening.air"}
    (probes,) = {path.parent for path in BINARY.parents[1].rglob("*probes*.so")}
    more = json.loads(marfa("schema", env={"MARFA_PLUGIN_PATH": probes}).stdout)
    assert set(more["$defs"]) > set(schema["$defs"])
    jsonschema.Draft202012Validator.check_schema(more)
