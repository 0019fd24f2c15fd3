// Where marfa is installed, and the calls that are particular to Linux but for threads and buffers.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace marfa {

/// The file that holds this code: libmarfa, or a program that has the kernel built in.
const std::filesystem::path& own_library();

std::string shipped_plugin_folder();
std::string shipped_data_folder();

/// A function of one of marfa's modules, which then stays loaded. `purpose` is for the message.
void* module_function(const char* module, const char* symbol, const char* purpose);

/// Whether a shared library's file ends too soon. The loader would die of SIGBUS on it.
bool is_cut_short(const std::string& library);

/// Whether this user owns the folder, and it is no mount point.
bool is_own_plain_folder(const std::filesystem::path& folder);

/// Swaps two folders in one step. Returns false if the file system cannot.
bool exchange_folders(const std::filesystem::path& a, const std::filesystem::path& b);

/// Frees the memory of a mapped file's pages. They are read again when next touched.
void release_pages(const void* first, std::size_t bytes);

/// Of the pages of files that this process has in memory; 0 if the system does not tell.
std::uint64_t resident_file_bytes();

}  // namespace marfa
