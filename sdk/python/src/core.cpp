// marfa._core: libmarfa's runs and lines, for the typed layer in ../marfa.
#include <marfa/run.hpp>

#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "declared_units.hpp"
#include "functions.hpp"
#include "signals.hpp"
#include "text.hpp"
#include "values.hpp"

namespace marfa::python {
namespace {

template <class T>
using Column = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Table = nb::ndarray<nb::numpy, float, nb::c_contig>;

std::unique_ptr<Values> allocate(std::size_t rows, std::size_t points) {
    std::size_t count = 0;
    if (__builtin_mul_overflow(rows, points, &count)) {
        throw std::bad_alloc();
    }
    return std::make_unique<Values>(count);
}

nb::capsule owner_of(std::unique_ptr<Values> values) {
    return {values.release(), [](void* data) noexcept { delete static_cast<Values*>(data); }};
}

nb::bytes bytes_of_levels(const std::vector<marfa_level>& levels) {
    return nb::bytes(levels.data(), levels.size() * sizeof(marfa_level));
}

/// One call from Python: its options, its messages, and its way to be interrupted.
class Call {
public:
    Call(const Session& session, std::size_t threads, bool verify,
         std::vector<std::uint32_t> levels, std::vector<LoadedLines> lines, bool has_functions) {
        options_.threads = threads;
        options_.verify = verify;
        options_.levels = std::move(levels);
        options_.lines = std::move(lines);
        options_.session = session;
        if (has_functions) {
            options_.plugins = function_plugins();
        }
        options_.log = [this](Severity severity, std::string_view message) {
            messages_.emplace_back(severity, message);
        };
    }

    nb::list messages() const {
        nb::list list;
        for (const auto& [severity, message] : messages_) {
            list.append(nb::make_tuple(static_cast<int>(severity), readable(message)));
        }
        return list;
    }

    void add_array(const std::string& name, const Column<double>& values) {
        options_.arrays[name].assign(values.data(), values.data() + values.size());
    }

    /// Of the latest compute(): the variable, the unit and the values of each.
    nb::list derivatives() const { return derivatives_; }

    LoadedLines load(const Config& config, const std::vector<std::string>& columns) {
        std::optional<LoadedLines> lines;
        without_gil([&] { lines = LoadedLines::from_config(config, options_, columns); });
        return *lines;
    }

    nb::list write(const Config& config) {
        RunSummary summary;
        without_gil([&] {
            Run run(config, options_);
            summary = run.summary();
            run.execute();
        });
        nb::list paths;
        for (const OutputSummary& output : summary.outputs) {
            paths.append(bytes_of(output.path));
        }
        return paths;
    }

    nb::tuple compute(const Config& config) {
        options_.in_memory = true;
        RunSummary summary;
        std::optional<Record> record;
        std::unique_ptr<Values> values, slopes;
        without_gil([&] {
            Run run(config, options_);
            summary = run.summary();
            record = run.record();
            values = allocate(summary.level_count, summary.point_count);
            if (!summary.derivatives.empty()) {
                slopes = allocate(summary.derivatives.size() * summary.level_count *
                                      std::max<std::size_t>(summary.by_levels.size(), 1),
                                  summary.point_count);
            }
            run.compute(values->span(), slopes ? slopes->span() : std::span<float>());
        });
        std::vector<std::size_t> shape{summary.level_count, summary.point_count};
        float* first = values->span().data();
        const Table table(first, shape.size(), shape.data(), owner_of(std::move(values)));
        derivatives_ = nb::list();
        if (slopes) {
            shape.insert(shape.begin() + 1, summary.by_levels.empty() ? 0 : 1,
                         summary.by_levels.size());
            const std::size_t size = slopes->span().size() / summary.derivatives.size();
            first = slopes->span().data();
            const nb::capsule owner = owner_of(std::move(slopes));
            for (const auto& [variable, unit] : summary.derivatives) {
                derivatives_.append(nb::make_tuple(
                    variable, unit, Table(first, shape.size(), shape.data(), owner)));
                first += size;
            }
        }
        return nb::make_tuple(table, summary, *record);
    }

private:
    void without_gil(const std::function<void()>& work) {
        Signals signals;
        options_.cancelled = [&signals] { return signals.must_stop(); };
        try {
            const nb::gil_scoped_release released;
            work();
        } catch (...) {
            signals.rethrow();
            throw;
        }
        signals.rethrow();
    }

    RunOptions options_;
    nb::list derivatives_;
    std::vector<std::pair<Severity, std::string>> messages_;
};

LoadedLines lines_from_arrays(const Column<double>& wavenumber, const Column<double>& intensity,
                              const Column<double>& lower_state_energy,
                              const Column<double>& air_shift, const Column<float>& air_half_width,
                              const Column<float>& self_half_width,
                              const Column<float>& temperature_exponent,
                              const Column<std::uint16_t>& molecule,
                              const Column<std::uint16_t>& isotopologue,
                              const std::vector<std::string>& extra_names,
                              const std::vector<Column<double>>& extras) {
    const auto data = [&](const auto& column) {
        if (column.size() != wavenumber.size()) {
            throw std::invalid_argument("the columns differ in length");
        }
        return column.data();
    };
    std::vector<const char*> names;
    std::vector<const double*> values;
    for (std::size_t i = 0; i < extras.size(); ++i) {
        names.push_back(extra_names.at(i).c_str());
        values.push_back(data(extras[i]));
    }
    const nb::gil_scoped_release released;
    return LoadedLines::from_columns(
        {wavenumber.size(), data(wavenumber), data(intensity), data(lower_state_energy),
         data(air_shift), data(air_half_width), data(self_half_width), data(temperature_exponent),
         data(molecule), data(isotopologue), names.size(), names.data(), values.data()});
}

/// Read-only views, by name.
nb::dict columns_of(const LoadedLines& loaded) {
    using Kept = std::shared_ptr<const marfa_lines>;
    Kept kept;
    {
        const nb::gil_scoped_release released;  // another thread may be adding a column
        kept = loaded.columns();
    }
    const nb::capsule owner(new Kept(kept),
                            [](void* data) noexcept { delete static_cast<Kept*>(data); });
    nb::dict columns;
    const auto add = [&]<class T>(const char* name, const T* values) {
        columns[name] = nb::ndarray<nb::numpy, const T>(values, {kept->count}, owner);
    };
    add("wavenumber", kept->wavenumber);
    add("intensity", kept->intensity);
    add("lower_state_energy", kept->lower_state_energy);
    add("air_shift", kept->air_shift);
    add("air_half_width", kept->air_half_width);
    add("self_half_width", kept->self_half_width);
    add("temperature_exponent", kept->temperature_exponent);
    add("molecule", kept->molecule);
    add("isotopologue", kept->isotopologue);
    for (std::size_t i = 0; i < kept->extra_count; ++i) {
        add(kept->extra_names[i], kept->extra_values[i]);
    }
    return columns;
}

void raise_as_python(const std::exception_ptr& exception, void* /*payload*/) {
    try {
        std::rethrow_exception(exception);
    } catch (const BadInput& error) {
        PyErr_SetObject(nb::module_::import_("marfa._errors").attr("BadInput").ptr(),
                        readable(error.what()).ptr());
    } catch (const nb::builtin_exception&) {
        throw;
    } catch (const std::runtime_error& error) {
        PyErr_SetObject(PyExc_RuntimeError, readable(error.what()).ptr());
    }
}

}  // namespace

NB_MODULE(_core, module) {
    using Release = nb::call_guard<nb::gil_scoped_release>;
    nb::register_exception_translator(raise_as_python);
    nb::set_leak_warnings(
        false);  // a user's daemon threads and tracebacks may hold objects at exit
    module.def("version", [] { return readable(version()); });
    module.def(
        "molecule_number", [](const std::string& name) { return molecule_number(name); },
        Release());
    module.def("key_units", key_units);
    module.def("option_units", option_units, Release());

    nb::class_<Config>(module, "Config")
        .def_static("from_file",
                    [](const nb::bytes& path) {
                        const std::string name = text_of(path);
                        const nb::gil_scoped_release released;
                        return Config::from_file(name);
                    })
        .def_static(
            "from_text",
            [](const nb::bytes& yaml) { return Config::from_text(text_of(yaml), "arguments", ""); })
        .def("set", [](const Config& config, const nb::bytes& assignment) {
            return config.with(text_of(assignment));
        });

    nb::class_<LoadedLines>(module, "LoadedLines")
        .def_static("from_arrays", lines_from_arrays)
        .def_prop_ro("reference", &LoadedLines::reference)
        .def("columns", columns_of);

    nb::class_<RunSummary>(module, "Summary")
        .def_ro("molecule", &RunSummary::molecule)
        .def_ro("quantity", &RunSummary::quantity)
        .def_ro("unit", &RunSummary::unit)
        .def_ro("start", &RunSummary::start)
        .def_ro("step", &RunSummary::step)
        .def_ro("resolving_power", &RunSummary::resolving_power)
        .def_ro("level_numbers", &RunSummary::level_numbers)
        .def_prop_ro("levels",
                     [](const RunSummary& summary) { return bytes_of_levels(summary.levels); })
        .def_prop_ro("profile",
                     [](const RunSummary& summary) { return bytes_of_levels(summary.by_levels); })
        .def_prop_ro(
            "wavenumbers",
            [](const RunSummary& summary) {
                return nb::ndarray<nb::numpy, const double>(summary.wavenumbers.data(),
                                                            {summary.wavenumbers.size()});
            },
            nb::rv_policy::copy);

    nb::class_<Record>(module, "Record").def("yaml", [](const Record& record) {
        return readable(record.yaml());
    });
    nb::class_<Session>(module, "Session").def(nb::init<>());

    nb::class_<Call>(module, "Call")
        .def(nb::init<const Session&, std::size_t, bool, std::vector<std::uint32_t>,
                      std::vector<LoadedLines>, bool>())
        .def("messages", &Call::messages)
        .def("add_array", &Call::add_array)
        .def("derivatives", &Call::derivatives)
        .def("load", &Call::load)
        .def("write", &Call::write)
        .def("compute", &Call::compute);
}

}  // namespace marfa::python
