// Writers of results; abi/writer.h has the rules.
//
//     static constexpr std::uint32_t flags = 0;
//     static constexpr const char* extensions[] = {".txt", nullptr};
//     std::uint64_t plan(const Result&);   // bytes on disk, or throws BadInput
//     void begin(const Result&, const Destination&);
//     void write(const Tile&);
//     void finish();
//
// To hold derivatives beside the value, as abi/writer_derivatives.h has it, add:
//
//     void expect(const Derivatives&);
//     void write_derivative(std::size_t index, const Tile&);
#pragma once

#include <marfa/abi/writer_derivatives.h>
#include <marfa/sdk/plugin.hpp>

#include <stdexcept>
#include <string>

namespace marfa::sdk {

using Result = marfa_result;
using Tile = marfa_tile;
using Derivatives = marfa_derivatives;

/// In cm-1, on either kind of grid.
inline double wavenumber_of(const Result& result, std::uint64_t point) {
    return result.wavenumbers != nullptr ? result.wavenumbers[point]
                                         : result.start + static_cast<double>(point) * result.step;
}

/// Cheap to copy; valid until finish() returns.
class Destination {
public:
    explicit Destination(const marfa_destination& destination) : destination_(&destination) {}

    [[nodiscard]] std::string path() const { return destination_->path; }
    [[nodiscard]] std::string sidecar(const std::string& suffix) const {
        return checked(destination_->sidecar(destination_, suffix.c_str()));
    }
    [[nodiscard]] std::string scratch() const {
        return checked(destination_->scratch(destination_));
    }

private:
    [[nodiscard]] std::string checked(const char* staged) const {
        if (staged == nullptr) {
            throw std::runtime_error("cannot stage a file beside " + path());
        }
        return staged;
    }

    const marfa_destination* destination_;
};

namespace detail {

template <class T>
const void* writer_interface(std::string_view id) {
    static constexpr marfa_writer writer{
        T::flags,
        &T::extensions[0],
        [](void* self, const Result* result, std::uint64_t* bytes, marfa_error* error) {
            return guarded(error, [&] { *bytes = object<T>(self).plan(*result); });
        },
        [](void* self, const Result* result, const marfa_destination* destination,
           marfa_error* error) {
            return guarded(error,
                           [&] { object<T>(self).begin(*result, Destination(*destination)); });
        },
        [](void* self, const Tile* tile, marfa_error* error) {
            return guarded(error, [&] { object<T>(self).write(*tile); });
        },
        [](void* self, marfa_error* error) {
            return guarded(error, [&] { object<T>(self).finish(); });
        }};
    if constexpr (requires(T own, Tile tile) { own.write_derivative(std::size_t{}, tile); }) {
        static constexpr marfa_writer_derivatives derivatives{
            [](void* self, const Derivatives* all, marfa_error* error) {
                return guarded(error, [&] { object<T>(self).expect(*all); });
            },
            [](void* self, std::size_t index, const Tile* tile, marfa_error* error) {
                return guarded(error, [&] { object<T>(self).write_derivative(index, *tile); });
            }};
        if (id == MARFA_WRITER_DERIVATIVES) {
            return &derivatives;
        }
    }
    return id == MARFA_WRITER ? &writer : nullptr;
}

}  // namespace detail

template <class T>
Plugin writer(About about) {
    return detail::describe<T, detail::writer_interface<T>>("writer", std::move(about));
}

}  // namespace marfa::sdk
