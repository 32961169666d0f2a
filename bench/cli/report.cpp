#include <algorithm>
#include <charconv>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/cli/commands.hpp"
#include "bench/cli/console.hpp"
#include "bench/report/output_file.hpp"
#include "bench/report/page.hpp"
#include "core/text/text.hpp"
#include "db/schema.hpp"

namespace cellbench::cli {
namespace {

struct ReportArguments {
    std::string run;
    bool is_suite = false;
    std::string cycles;
    std::string output;
    std::string database;
    bool json = false;

    void declare(Options& options) {
        options.word("run", run, "A run's id, or last");
        options.flag("--suite", is_suite, "It is a suite's id");
        options.text("--cycles", "N,N...", cycles, "Draw the curves of these cycles (default: up to five)");
        options.text("-o,--output", "FILE", output, "The HTML file to write", Options::Need::required);
        options.database(database);
        options.json(json);
    }
};

std::vector<std::int64_t> parse_cycle_numbers(std::string_view list) {
    constexpr std::size_t most = 16;
    std::vector<std::int64_t> numbers;
    for (const std::string_view item : list.empty() ? Words{} : split(list, ',')) {
        const std::string_view word = trim(item);
        std::int64_t number = 0;
        const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
        if (error != std::errc() || end != word.data() + word.size())
            throw InputError(
                fmt::format("--cycles: found {}, expected numbers as in 1,100,500", quote(word)));
        if (std::ranges::count(numbers, number) == 0) numbers.push_back(number);
        if (numbers.size() > most)
            throw InputError(fmt::format("--cycles: expected at most {} cycles", most));
    }
    return numbers;
}

int write_report(const ReportArguments& arguments) {
    const std::vector<std::int64_t> cycles = parse_cycle_numbers(arguments.cycles);
    if (arguments.is_suite && !cycles.empty()) throw InputError("--cycles is for a run, and not for a suite");
    bench::refuse_database_as_output(arguments.output, arguments.database);
    const db::Database database = db::open_database(arguments.database, db::Database::Access::open_existing);
    const std::string page =
        arguments.is_suite
            ? bench::suite_page(database, db::load_suite(database, arguments.run), false)
            : bench::run_page(database, db::load_trial(database, arguments.run), false, cycles);
    bench::write_file(arguments.output, [&](std::ostream& out) { out << page; });
    if (arguments.json) print_json({{"file", arguments.output}, {"bytes", page.size()}});
    return 0;
}

}  // namespace

Command report_command() {
    return make_command("report", "Write a stored run or suite as one HTML file",
                        "cellbench report last -o run.html", write_report);
}

}  // namespace cellbench::cli
