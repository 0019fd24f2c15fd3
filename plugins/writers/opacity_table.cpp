#include "writers/opacity_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/netcdf.hpp"
#include "writers/hdf5.hpp"

namespace marfa::writers {
namespace {

constexpr int format_version = 1;

using hdf5::checked;
using hdf5::Handle;
using hdf5::offset_of;

Handle text_type() {
    Handle type(H5Tcopy(H5T_C_S1));
    checked(H5Tset_size(type, H5T_VARIABLE));
    checked(H5Tset_cset(type, H5T_CSET_UTF8));
    return type;
}

void put_attribute(hid_t owner, const char* name, hid_t type, const void* value) {
    const Handle scalar(H5Screate(H5S_SCALAR));
    const Handle attribute(H5Acreate2(owner, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT));
    checked(H5Awrite(attribute, type, value));
}

/// In one piece, with its place taken but not filled, and with no time stamp.
Handle put_array(hid_t file, const char* name, hid_t type, const std::vector<hsize_t>& shape,
                 const char* units, const void* values = nullptr) {
    const Handle space(
        shape.empty() ? H5Screate(H5S_SCALAR)
                      : H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
    const Handle storage(H5Pcreate(H5P_DATASET_CREATE));
    checked(H5Pset_obj_track_times(storage, false));
    if (values == nullptr) {
        checked(H5Pset_alloc_time(storage, H5D_ALLOC_TIME_EARLY));
        checked(H5Pset_fill_time(storage, H5D_FILL_TIME_NEVER));
    }
    Handle array(H5Dcreate2(file, name, type, space, H5P_DEFAULT, storage, H5P_DEFAULT));
    if (values != nullptr) {
        checked(H5Dwrite(array, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
    }
    if (units != nullptr) {
        put_attribute(array, "units", text_type(), static_cast<const void*>(&units));
    }
    return array;
}

std::vector<std::uint64_t> lay_out(const sdk::Result& result, const Rectangle& rectangle,
                                   const std::string& path, const char* values,
                                   std::uint64_t wavenumber_count, std::size_t g_count,
                                   std::span<const TableAxis> axes) {
    const auto lock = support::lock_netcdf();
    const Handle creation(H5Pcreate(H5P_FILE_CREATE));
    checked(H5Pset_obj_track_times(creation, false));
    Handle file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, H5P_DEFAULT));
    put_attribute(file, "marfa_opacity_table", H5T_NATIVE_INT, &format_version);
    put_attribute(file, "record", text_type(), static_cast<const void*>(&result.record));

    const auto put_text = [&](const char* name, const char* text) {
        put_array(file, name, text_type(), {1}, nullptr, static_cast<const void*>(&text));
    };
    put_text("mol_name", result.molecule);
    put_text("DOI", "unknown");
    const hid_t number = H5T_NATIVE_DOUBLE;
    std::vector<hsize_t> shape{rectangle.pressures.size(), rectangle.temperatures.size(),
                               wavenumber_count};
    put_array(file, "mol_mass", number, {1}, "AMU", &result.molar_mass);
    put_array(file, "p", number, {shape[0]}, "bar", rectangle.pressures.data());
    put_array(file, "t", number, {shape[1]}, "K", rectangle.temperatures.data());
    if (const auto count = static_cast<std::int64_t>(g_count); count != 0) {
        put_array(file, "ngauss", H5T_NATIVE_INT64, {}, nullptr, &count);
        shape.push_back(g_count);
    }
    std::vector<std::uint64_t> offsets;
    for (const TableAxis& axis : axes) {
        offsets.push_back(offset_of(put_array(file, axis.name, number, {axis.size}, axis.units)));
    }
    offsets.push_back(offset_of(put_array(file, values, number, shape, "cm^2/molecule")));
    file.close();
    return offsets;
}

}  // namespace

void warn_of_unknown_mass(const sdk::Context& context, const sdk::Result& result) {
    if (std::isnan(result.molar_mass)) {
        context.warn(
            fmt::format("the mass of {} is unknown, so 'mol_mass' in {} is NaN, and "
                        "petitRADTRANS cannot use it until that is set",
                        result.molecule, result.path));
    }
}

OpacityTable::OpacityTable(const sdk::Result& result, const std::string& path, const char* values,
                           std::uint64_t wavenumber_count, std::size_t g_count,
                           std::span<const TableAxis> axes) try
    : rectangle_(result),
      row_size_(wavenumber_count * std::max<std::size_t>(g_count, 1)),
      offsets_(lay_out(result, rectangle_, path, values, wavenumber_count, g_count, axes)),
      file_(path, support::File::Mode::write) {
} catch (const std::runtime_error& error) {
    throw std::runtime_error(fmt::format("cannot write {}: {}", result.path, error.what()));
}

void OpacityTable::write_axis(std::size_t axis, std::uint64_t first,
                              std::span<const double> values) const {
    file_.write(offsets_[axis] + first * sizeof(double), values);
}

void OpacityTable::write(std::size_t level, std::uint64_t first,
                         std::span<const double> values) const {
    write_axis(offsets_.size() - 1, rectangle_.rows[level] * row_size_ + first, values);
}

}  // namespace marfa::writers
