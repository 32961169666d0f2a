// The only file that includes CLI11, which is slow to compile.

#include <algorithm>
#include <charconv>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "bench/cli/commands.hpp"
#include "bench/cli/console.hpp"
#include "bench/cli/manual.hpp"
#include "core/error.hpp"
#include "core/text/text.hpp"
#include "core/version.hpp"

namespace cellbench::cli {
namespace {

std::vector<Command> all_commands() {
    std::vector<Command> commands{new_command(),        run_command(),   suite_command(),  stress_command(),
                                  validate_command(),   list_command(),  sim_command(),    probe_command(),
                                  commission_command(), off_command(),   status_command(), pause_command(),
                                  resume_command(),     skip_command(),  stop_command(),   runs_command(),
                                  cells_command(),      show_command(),  report_command(), serve_command(),
                                  compare_command(),    score_command(), merge_command(),  prune_command()};
    std::ranges::move(data_commands(), std::back_inserter(commands));
    commands.push_back(analyze_command());
    commands.push_back(can_decode_command());
    return commands;
}

class CommandLine {
public:
    CommandLine() {
        app_.set_version_flag("--version", "cellbench " + std::string(product_version()));
        app_.add_flag("--man", wants_manual_, "Print the man page");
        app_.require_subcommand(0, 1);
        app_.footer(
            "Start with: cellbench run lfp-string-cc-charge\n"
            "Exit codes: 0 pass, 1 fail, 2 bad input, 3 bench error, 4 inconclusive, 128 + signal aborted");
        for (const Command& command : commands_) add(command);
    }

    int run(int argc, const char* const* argv) {
        try {
            refuse_unknown_command(argc > 1 ? argv[1] : "");
            app_.parse(argc, argv);
        } catch (const CLI::Success& request) {
            return app_.exit(request);
        } catch (const CLI::ParseError& error) {
            throw InputError(explain(error, {argv + 1, argv + argc}));
        }
        if (wants_manual_) {
            print_result(manual_page(help_));
            return 0;
        }
        if (chosen_ == nullptr) {
            print_message(app_.help());
            return exit_bad_input;
        }
        return chosen_->run();
    }

private:
    void add(const Command& command) {
        CLI::App* added = &app_;
        for (const std::string_view word : split(command.name, ' ')) {
            if (added != &app_) added->require_subcommand(1);
            added = added->add_subcommand(std::string(word), command.summary);
        }
        added->footer("Example: " + command.example);
        added->callback([this, &command] { chosen_ = &command; });
        Options options(*added);
        command.declare(options);
        help_.push_back({command.name, command.summary, command.example});
        for (const CLI::Option* option : added->get_options()) {
            if (option == added->get_help_ptr()) continue;
            const bool takes_value = option->nonpositional() && option->get_expected_min() > 0;
            help_.back().entries.push_back(
                {option->get_name(!option->nonpositional(), option->nonpositional()),
                 takes_value ? option->get_type_name() : "", option->get_description()});
        }
    }

    void refuse_unknown_command(std::string_view word) {
        Words known;
        for (const CLI::App* command : app_.get_subcommands({})) known.push_back(command->get_name());
        if (word.empty() || word.starts_with('-') || std::ranges::find(known, word) != known.end()) return;
        throw InputError("unknown command " + quote(word) + "; " + suggest(word, known));
    }

    std::string explain(const CLI::ParseError& error, const Words& typed) const {
        const CLI::App* command = &app_;
        std::string name = "cellbench";
        while (!command->get_subcommands().empty()) {
            command = command->get_subcommands().front();
            name += " " + command->get_name();
        }
        std::vector<std::string> flags;
        for (const CLI::Option* option : command->get_options()) {
            for (const std::string& flag : option->get_lnames()) flags.push_back("--" + flag);
        }
        for (const std::string_view word : typed) {
            const std::string_view flag = word.substr(0, word.find('='));
            if (flag.starts_with("--") && flag.size() > 2 && std::ranges::find(flags, flag) == flags.end()) {
                return "unknown flag " + quote(flag) + "; " +
                       suggest(flag, Words(flags.begin(), flags.end()));
            }
        }
        return fmt::format("{}; see {} --help", error.what(), name);
    }

    CLI::App app_{"Runs battery tests on real or simulated instruments, and scores estimators against them.",
                  "cellbench"};
    std::vector<Command> commands_ = all_commands();
    std::vector<CommandHelp> help_;
    bool wants_manual_ = false;
    const Command* chosen_ = nullptr;
};

}  // namespace

void Options::word(const char* name, std::string& value, const char* help, Need need) {
    command_.add_option(name, value, help)->required(need == Need::required);
}

void Options::words(const char* name, std::vector<std::string>& values, const char* help) {
    command_.add_option(name, values, help)->required();
}

void Options::flag(const char* name, bool& value, const char* help) {
    command_.add_flag(name, value, help);
}

void Options::text(const char* name, const char* placeholder, std::string& value, const char* help,
                   Need need) {
    // An unset shell variable must not turn a run on a bench into a simulation.
    const auto refuse_empty = [](const std::string& given) {
        return given.empty() ? "its value is empty" : "";
    };
    command_.add_option(name, value, help)
        ->type_name(placeholder)
        ->required(need == Need::required)
        ->check(refuse_empty);
}

void Options::whole(const char* name, std::int64_t& value, std::int64_t least, const char* help) {
    const auto read = [name, &value, least](const std::string& given) {
        const auto [end, error] = std::from_chars(given.data(), given.data() + given.size(), value);
        if (error == std::errc() && end == given.data() + given.size() && value >= least) return;
        throw InputError(fmt::format("{}: found {}, expected a whole number from {} to 2^63 - 1", name,
                                     quote(given), least));
    };
    command_.add_option_function<std::string>(name, read, help)->type_name("N");
}

void Options::repeated(const char* name, const char* placeholder, std::vector<std::string>& values,
                       const char* help) {
    command_.add_option(name, values, help)->type_name(placeholder)->allow_extra_args(false);
}

void Options::several(const char* name, const char* placeholder, std::vector<std::string>& values,
                      const char* help) {
    command_.add_option(name, values, help)->type_name(placeholder);
}

int run_command_line(int argc, const char* const* argv) {
    const bool wants_json = std::find(argv, argv + argc, std::string_view("--json")) != argv + argc;
    std::vector<const char*> words(argv, argv + argc);
    if (argc > 1 && std::string_view(argv[1]) == "help") {
        words.erase(words.begin() + 1);
        words.push_back("--help");
    }
    try {
        return CommandLine().run(argc, words.data());
    } catch (const InputError& error) {
        print_failure(error.what(), wants_json, false);
        return exit_bad_input;
    } catch (const std::exception& error) {
        print_failure(error.what(), wants_json, true);
        return exit_bench_error;
    }
}

}  // namespace cellbench::cli
