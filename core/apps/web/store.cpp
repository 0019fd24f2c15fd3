#include "store.hpp"

#include "refusal.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>
#include <sqlite3.h>

#include <algorithm>
#include <filesystem>
#include <memory>
#include <random>

namespace marfa::web {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t application_id = 0x4d524657;  // "MRFW"
constexpr std::int64_t schema_version = 1;
constexpr std::int64_t most_uploads = 500;
constexpr std::int64_t most_jobs = 200;

bool is_id(const std::string& name) {
    return name.size() == 16 && name.find_first_not_of("0123456789abcdef") == std::string::npos;
}

/// Keeps the end of the name, since some readers go by the extension.
std::string file_name_for(const std::string& typed) {
    std::string name = typed.substr(typed.find_last_of("/\\") + 1);
    name.erase(0, name.size() - std::min<std::size_t>(name.size(), 100));
    std::ranges::replace_if(
        name, [](unsigned char c) { return std::isalnum(c) == 0 && c != '.' && c != '-'; }, '_');
    return name.empty() || name[0] == '.' ? '_' + name : name;
}

}  // namespace

std::string new_id() {
    std::random_device random;
    return fmt::format("{:08x}{:08x}", random(), random());
}

Store::Store(const Settings& settings) : limits_(settings.limits), folder_(settings.folder) {
    try {
        open_database();
    } catch (const std::runtime_error& error) {
        const bool is_taken = sqlite3_errcode(database_) == SQLITE_BUSY;
        sqlite3_close(database_);
        throw BadInput(fmt::format("cannot use {}/history.sqlite: {}. Choose another --folder",
                                   folder_, is_taken ? "another server has it" : error.what()));
    }
    recover();
}

Store::~Store() {
    sqlite3_close(database_);
}

void Store::open_database() {
    if (sqlite3_open((folder_ + "/history.sqlite").c_str(), &database_) != SQLITE_OK) {
        throw std::runtime_error(sqlite3_errmsg(database_));
    }
    query("PRAGMA locking_mode = EXCLUSIVE");
    query("BEGIN EXCLUSIVE");
    if (number("SELECT count(*) FROM sqlite_master") == 0) {
        query(fmt::format("PRAGMA application_id = {}", application_id));
        query(fmt::format("PRAGMA user_version = {}", schema_version));
        query(
            "CREATE TABLE uploads (number INTEGER PRIMARY KEY, id TEXT UNIQUE, kind TEXT, "
            "name TEXT, contents TEXT, bytes INTEGER)");
        query(
            "CREATE TABLE jobs (number INTEGER PRIMARY KEY, id TEXT UNIQUE, request TEXT, "
            "state TEXT, error TEXT, warnings TEXT, bytes INTEGER, created INTEGER)");
    }
    if (number("PRAGMA application_id") != application_id) {
        throw std::runtime_error("it is not marfa's");
    }
    if (const std::int64_t found = number("PRAGMA user_version"); found != schema_version) {
        throw std::runtime_error(
            fmt::format("it is of version {}, and this marfa reads {}", found, schema_version));
    }
    query("COMMIT");
}

void Store::recover() {
    query(
        "UPDATE jobs SET state = 'failed', error = 'the server stopped during this job', "
        "bytes = 0 WHERE state = 'running'");
    query("DELETE FROM uploads WHERE contents = ''");
    fs::create_directories(empty_folder());
    for (const auto& [name, is_kept] :
         {std::pair{"/jobs", "SELECT 1 FROM jobs WHERE id = ? AND state = 'done'"},
          std::pair{"/uploads", "SELECT 1 FROM uploads WHERE id = ?"}}) {
        fs::create_directories(folder_ + name);
        for (const auto& entry : fs::directory_iterator(folder_ + name)) {
            if (const std::string id = entry.path().filename();
                is_id(id) && query(is_kept, {id}).empty()) {
                fs::remove_all(entry.path());
            }
        }
    }
}

std::vector<Store::Row> Store::query(
    const std::string& sql, const std::vector<std::variant<std::string, std::int64_t>>& values) {
    const std::scoped_lock lock(mutex_);
    sqlite3_stmt* statement = nullptr;
    int status = sqlite3_prepare_v2(database_, sql.c_str(), -1, &statement, nullptr);
    const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(statement, sqlite3_finalize);
    for (int i = 0; status == SQLITE_OK && i < std::ssize(values); ++i) {
        const auto* text = std::get_if<std::string>(&values[i]);
        status = text != nullptr
                     ? sqlite3_bind_text(statement, i + 1, text->c_str(), -1, SQLITE_STATIC)
                     : sqlite3_bind_int64(statement, i + 1, std::get<std::int64_t>(values[i]));
    }
    std::vector<Row> rows;
    while ((status == SQLITE_OK || status == SQLITE_ROW) &&
           (status = sqlite3_step(statement)) == SQLITE_ROW) {
        Row& row = rows.emplace_back();
        for (int i = 0; i < sqlite3_column_count(statement); ++i) {
            const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement, i));
            row.emplace_back(text != nullptr ? text : "0");
        }
    }
    if (status != SQLITE_DONE) {
        throw std::runtime_error(sqlite3_errmsg(database_));
    }
    return rows;
}

std::int64_t Store::number(const std::string& sql) {
    return std::stoll(query(sql).at(0).at(0));
}

std::string Store::job_folder(const std::string& id) const {
    return folder_ + "/jobs/" + id;
}

std::string Store::upload_path(const Upload& upload) const {
    return fmt::format("{}/uploads/{}/file/{}", folder_, upload.id, file_name_for(upload.name));
}

void Store::check_room(std::int64_t bytes) {
    const double room =
        limits_.disk_mb * megabyte - static_cast<double>(number("SELECT sum(bytes) FROM uploads"));
    if (static_cast<double>(bytes) > room) {
        throw Refusal(507, fmt::format("this needs {:.1f} MB, and the server has room for {:.1f} "
                                       "MB: ask for less, or remove uploads",
                                       static_cast<double>(bytes) / megabyte, room / megabyte));
    }
}

void Store::make_room(std::int64_t bytes) {
    const std::int64_t running = number("SELECT sum(bytes) FROM jobs WHERE state = 'running'");
    check_room(bytes + running);
    std::int64_t needed = bytes + running + number("SELECT sum(bytes) FROM uploads") +
                          number("SELECT sum(bytes) FROM jobs WHERE state = 'done'");
    for (Job& old : jobs("state = ? ORDER BY number", "done")) {
        if (static_cast<double>(needed) <= limits_.disk_mb * megabyte) {
            break;
        }
        needed -= old.bytes;
        old.state = "expired";
        old.bytes = 0;
        update_job(old);
        fs::remove_all(job_folder(old.id));
    }
}

void Store::begin_upload(const Upload& upload) {
    const std::scoped_lock lock(mutex_);
    if (number("SELECT count(*) FROM uploads") >= most_uploads) {
        throw Refusal(507, fmt::format("the server keeps {} uploads: remove some", most_uploads));
    }
    make_room(upload.bytes);
    fs::create_directories(fs::path(upload_path(upload)).parent_path());
    query("INSERT INTO uploads (id, kind, name, contents, bytes) VALUES (?, ?, ?, '', ?)",
          {upload.id, upload.kind, upload.name, upload.bytes});
}

void Store::finish_upload(const Upload& upload) {
    query("UPDATE uploads SET contents = ? WHERE id = ?", {upload.contents, upload.id});
}

void Store::remove_upload(const std::string& id) {
    if (is_id(id)) {
        query("DELETE FROM uploads WHERE id = ?", {id});
        fs::remove_all(folder_ + "/uploads/" + id);
    }
}

std::vector<Upload> Store::uploads() {
    std::vector<Upload> found;
    for (const Row& row : query("SELECT id, kind, name, contents, bytes FROM uploads "
                                "WHERE contents != '' ORDER BY number")) {
        found.push_back({row[0], row[1], row[2], row[3], std::stoll(row[4])});
    }
    return found;
}

void Store::add_job(const Job& job) {
    const std::scoped_lock lock(mutex_);
    check_room(job.bytes);
    if (static_cast<double>(number("SELECT count(*) FROM jobs WHERE state IN "
                                   "('queued', 'running')")) >= limits_.queue) {
        throw Refusal(429, fmt::format("the queue is full, at {:g}: try again when a job has ended",
                                       limits_.queue));
    }
    for (const Row& old : query("SELECT id FROM jobs WHERE state NOT IN ('queued', 'running') "
                                "ORDER BY number DESC LIMIT -1 OFFSET ?",
                                {most_jobs - 1})) {
        remove_job(old[0]);
    }
    query(
        "INSERT INTO jobs (id, request, state, error, warnings, bytes, created) "
        "VALUES (?, ?, ?, ?, ?, ?, ?)",
        {job.id, job.request, job.state, job.error, job.warnings, job.bytes, job.created});
}

void Store::update_job(const Job& job) {
    query("UPDATE jobs SET state = ?, error = ?, warnings = ?, bytes = ? WHERE id = ?",
          {job.state, job.error, job.warnings, job.bytes, job.id});
}

void Store::update_job_with_room(const Job& job) {
    const std::scoped_lock lock(mutex_);
    query("UPDATE jobs SET bytes = 0 WHERE id = ?", {job.id});
    make_room(job.bytes);
    update_job(job);
}

void Store::remove_job(const std::string& id) {
    if (is_id(id)) {
        query("DELETE FROM jobs WHERE id = ?", {id});
        fs::remove_all(job_folder(id));
    }
}

std::vector<Job> Store::jobs(const std::string& condition, const std::string& value) {
    const std::string select =
        "SELECT id, request, state, error, warnings, bytes, created FROM jobs WHERE ";
    std::vector<Job> found;
    for (const Row& row : query(select + condition, {value})) {
        found.push_back(
            {row[0], row[1], row[2], row[3], row[4], std::stoll(row[5]), std::stoll(row[6])});
    }
    return found;
}

std::optional<Job> Store::job(const std::string& id) {
    const std::vector<Job> found = jobs("id = ?", id);
    return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::optional<Job> Store::next_job() {
    const std::vector<Job> found = jobs("state = ? ORDER BY number LIMIT 1", "queued");
    return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::vector<Job> Store::newest_jobs() {
    return jobs("id != ? ORDER BY number DESC", "");
}

}  // namespace marfa::web
