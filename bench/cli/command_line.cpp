// The only file that includes CLI11, which is slow to compile.

#include <algorithm>
#include <charconv>

#include <CLI/CLI.hpp>

#include "bench/cli/commands.hpp"
#include "bench/cli/console.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "core/version.hpp"

namespace cellbench {
namespace {

class CommandLine {
public:
    CommandLine() {
        app_.set_version_flag("--version", "cellbench " + std::string(product_version()));
        app_.require_subcommand(0, 1);
        app_.footer(
            "Start with: cellbench run lfp-string-cc-charge\n"
            "Exit codes: 0 pass, 1 fail, 2 bad input, 3 bench error, 4 inconclusive, 128 + signal aborted");
        add_run_commands();
        add_stored_run_commands();
        add_can_commands();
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
        if (chosen_ == nullptr) {
            print_message(app_.help());
            return exit_bad_input;
        }
        return chosen_(arguments_);
    }

private:
    using Command = int (*)(const Arguments&);

    CLI::App& add_command(const char* name, const char* summary, const char* example, Command command) {
        CLI::App& added = *app_.add_subcommand(name, summary);
        added.footer(std::string("Example: cellbench ") + example);
        added.callback([this, command] { chosen_ = command; });
        added.add_flag("--json", arguments_.json, "Print one JSON document, and nothing else");
        return added;
    }

    void add_database(CLI::App& command) {
        command.add_option("--db", arguments_.database, "The database (default: cellbench.db)")
            ->type_name("FILE");
    }

    void add_scenario_options(CLI::App& command) {
        const auto read_seed = [this](const std::string& text) {
            const auto [end, error] =
                std::from_chars(text.data(), text.data() + text.size(), arguments_.seed);
            if (error != std::errc() || end != text.data() + text.size() || arguments_.seed < 0) {
                throw InputError("--seed: found " + quote(text) +
                                 ", expected a whole number from 0 to 2^63 - 1");
            }
        };
        command
            .add_option_function<std::string>("--seed", read_seed,
                                              "Seeds noise and drawn values (default: 1)")
            ->type_name("N");
        command.add_option("--set", arguments_.overrides, "Change a key of the scenario; may be repeated")
            ->type_name("KEY.PATH=YAML")
            ->allow_extra_args(false);
    }

    void add_run_commands() {
        CLI::App& run = add_command("run", "Run a scenario, store it and score it",
                                    "run udds --set \"pack.soc=80 %\" --seed 7", run_command);
        run.add_option("scenario", arguments_.target, "A file, or the name of a shipped scenario")
            ->required();
        add_scenario_options(run);
        run.add_option("--dut", arguments_.dut,
                       "Replace the estimator named dut by this type, or by a YAML file")
            ->type_name("X");
        add_database(run);

        CLI::App& validate = add_command("validate", "Check files without running anything",
                                         "validate my-test.yaml my.cell.yaml", validate_command);
        validate.add_option("files", arguments_.files, "Scenario and cell files")->required();
        add_scenario_options(validate);

        add_command("list", "List what ships with cellbench, or print one such file",
                    "list udds > my-test.yaml", list_command)
            .add_option("name", arguments_.target, "A shipped file to print");
    }

    CLI::App& add_stored_run_command(const char* name, const char* summary, const char* example,
                                     Command command) {
        CLI::App& added = add_command(name, summary, example, command);
        added.add_option("run", arguments_.target, "A run's id, or last")->required();
        add_database(added);
        return added;
    }

    void add_stored_run_commands() {
        CLI::App& runs =
            add_command("runs", "List the stored runs", "runs --db nightly.db -n 50", runs_command);
        runs.add_option("-n,--limit", arguments_.limit, "How many of the newest to list (default: 20)")
            ->check(CLI::PositiveNumber);
        runs.add_flag("--all", arguments_.all, "List every run");
        add_database(runs);

        CLI::App& show =
            add_stored_run_command("show", "Show a stored run", "show last --files again", show_command);
        show.add_flag("--all", arguments_.all, "Show every step and event, however many");
        show.add_option("--files", arguments_.output, "Write the files that repeat the run to a new folder")
            ->type_name("DIR");

        add_stored_run_command("export", "Write a run's samples as Battery Data Format CSV",
                               "export last -o run.csv", export_command)
            .add_option("-o,--output", arguments_.output, "The file to write")
            ->required()
            ->type_name("FILE");
    }

    void add_can_commands() {
        CLI::App& can = *app_.add_subcommand("can", "Work with CAN logs")->require_subcommand(1);
        CLI::App& decode = *can.add_subcommand("decode", "Decode a candump log, one JSON object a frame");
        decode.footer("Example: candump -L can0 | cellbench can decode bms.dbc");
        decode.callback([this] { chosen_ = can_decode_command; });
        decode.add_option("dbc", arguments_.target, "The DBC file")->required();
        decode.add_option("log", arguments_.files, "The log (default: standard input)")->expected(0, 1);
    }

    void refuse_unknown_command(std::string_view word) {
        Words known;
        for (const CLI::App* command : app_.get_subcommands({})) known.push_back(command->get_name());
        if (word.empty() || word.starts_with('-') || std::ranges::find(known, word) != known.end()) return;
        throw InputError("unknown command " + quote(word) + "; " + suggest(word, known));
    }

    std::string explain(const CLI::ParseError& error, const Words& typed) const {
        const auto chosen = app_.get_subcommands();
        const CLI::App& command = chosen.empty() ? app_ : *chosen.front();
        std::vector<std::string> flags;
        for (const CLI::Option* option : command.get_options()) {
            for (const std::string& name : option->get_lnames()) flags.push_back("--" + name);
        }
        for (const std::string_view word : typed) {
            const std::string_view flag = word.substr(0, word.find('='));
            if (flag.starts_with("--") && flag.size() > 2 && std::ranges::find(flags, flag) == flags.end()) {
                return "unknown flag " + quote(flag) + "; " +
                       suggest(flag, Words(flags.begin(), flags.end()));
            }
        }
        return std::string(error.what()) + "; see cellbench " +
               (chosen.empty() ? "" : command.get_name() + " ") + "--help";
    }

    CLI::App app_{"Runs battery tests on real or simulated instruments, and scores estimators against them.",
                  "cellbench"};
    Arguments arguments_;
    Command chosen_ = nullptr;
};

}  // namespace

int run_command_line(int argc, const char* const* argv) {
    const bool wants_json = std::find(argv, argv + argc, std::string_view("--json")) != argv + argc;
    try {
        return CommandLine().run(argc, argv);
    } catch (const InputError& error) {
        print_failure(error.what(), wants_json, false);
        return exit_bad_input;
    } catch (const std::exception& error) {
        print_failure(error.what(), wants_json, true);
        return exit_bench_error;
    }
}

}  // namespace cellbench
