#include "estimators/hosts/fmu/model_description.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "battery/recording/zipped_xml.hpp"
#include "core/text/text.hpp"

namespace cellbench::estimators {
namespace {

constexpr const char* description_part = "modelDescription.xml";

std::optional<FmiType> fmi_type_of(std::string_view element, int version) {
    if (element == "Real") return FmiType::float64;
    if (element == "Integer") return FmiType::int32;
    if (element == "Enumeration") return version == 2 ? FmiType::int32 : FmiType::int64;
    const auto* found = std::ranges::find(fmi3_type_names, element);
    if (found == fmi3_type_names.end()) return std::nullopt;
    return static_cast<FmiType>(found - fmi3_type_names.begin());
}

FmiRole fmi_role_of(const battery::XmlAttributes& attributes) {
    const std::string_view causality = attributes["causality"];
    if (causality == "input") return FmiRole::input;
    if (causality == "structuralParameter") return FmiRole::structural_parameter;
    // The start value of a state is set like a parameter.
    const bool has_start = attributes["initial"] == "exact" && attributes["variability"] != "constant";
    return causality == "parameter" || has_start ? FmiRole::parameter : FmiRole::read_only;
}

class DescriptionListener final : public battery::XmlListener {
public:
    explicit DescriptionListener(Location location) : location_(std::move(location)) {}

    void open(std::string_view name, const battery::XmlAttributes& attributes) override {
        ++depth_;
        if (depth_ == 1) open_root(attributes);
        if (depth_ == 2) open_section(name, attributes);
        if (section_ == "TypeDefinitions") open_type(attributes);
        if (section_ == "ModelVariables" && depth_ == 3) open_variable(name, attributes);
        if (section_ == "ModelVariables" && depth_ == 4) open_detail(name, attributes);
    }

    void close(std::string_view /*name*/) override { --depth_; }

    ModelDescription finish() {
        if (!has_co_simulation_)
            throw InputError(location_, "this FMU is not for co-simulation; export it again as one that is");
        const auto is_plain = [](char c) {
            return is_letter(c) || is_digit(c) || c == '_' || c == '-' || c == '.';
        };
        if (model_.identifier.empty() || !std::ranges::all_of(model_.identifier, is_plain))
            throw InputError(location_, "the modelIdentifier " + quote(model_.identifier) + " is not a name");
        for (const auto& [name, index] : aliases_) {
            FmiVariable alias = model_.variables[index];
            alias.name = name;
            model_.variables.push_back(std::move(alias));
        }
        return std::move(model_);
    }

private:
    void open_root(const battery::XmlAttributes& attributes) {
        const std::string_view version = attributes["fmiVersion"];
        if (!version.starts_with("2.") && !version.starts_with("3."))
            throw InputError(location_, "found the FMI version " + quote(version) + ", expected 2 or 3");
        model_.version = version.front() - '0';
        model_.token = attributes[model_.version == 2 ? "guid" : "instantiationToken"];
    }

    void open_section(std::string_view name, const battery::XmlAttributes& attributes) {
        section_ = name;
        if (name != "CoSimulation") return;
        has_co_simulation_ = true;
        model_.identifier = attributes["modelIdentifier"];
        const std::string_view varies = attributes["canHandleVariableCommunicationStepSize"];
        model_.takes_variable_steps = varies == "true" || varies == "1";
    }

    /// FMI 3 has the name and the unit in one element, and FMI 2 has the unit in that element's child.
    void open_type(const battery::XmlAttributes& attributes) {
        if (depth_ == 3) type_name_ = attributes["name"];
        if (!attributes["unit"].empty()) unit_of_type_[type_name_] = attributes["unit"];
    }

    void open_variable(std::string_view element, const battery::XmlAttributes& attributes) {
        model_.variables.push_back({.name = std::string(attributes["name"]),
                                    .reference = read_reference(attributes),
                                    .role = fmi_role_of(attributes),
                                    .is_output = attributes["causality"] == "output"});
        if (model_.version == 3) read_type(element, attributes);
    }

    void open_detail(std::string_view element, const battery::XmlAttributes& attributes) {
        if (element == "Alias") {
            aliases_.emplace_back(attributes["name"], model_.variables.size() - 1);
        } else if (element == "Dimension") {
            FmiVariable::Extent& extent = model_.variables.back().extents.emplace_back();
            extent.size = parse_number(attributes["start"]).value_or(0);
            if (attributes["start"].empty()) extent.reference = read_reference(attributes);
        } else if (model_.version == 2 && element != "Annotations") {
            read_type(element, attributes);
        }
    }

    void read_type(std::string_view element, const battery::XmlAttributes& attributes) {
        FmiVariable& variable = model_.variables.back();
        variable.type = fmi_type_of(element, model_.version);
        variable.unit = attributes["unit"];
        if (variable.unit.empty()) variable.unit = unit_of_type_[std::string(attributes["declaredType"])];
        for (const std::string_view word : split(attributes["start"], ' ')) {
            if (!word.empty()) variable.start.push_back(parse_number(word).value_or(word == "true" ? 1 : 0));
        }
    }

    std::uint32_t read_reference(const battery::XmlAttributes& attributes) const {
        const auto number = parse_number(attributes["valueReference"]);
        if (!number || *number < 0 || *number > UINT32_MAX) {
            throw InputError(location_, fmt::format("found the valueReference {}, expected a whole number",
                                                    quote(attributes["valueReference"])));
        }
        return static_cast<std::uint32_t>(*number);
    }

    Location location_;
    ModelDescription model_;
    bool has_co_simulation_ = false;
    int depth_ = 0;
    std::string section_;
    std::string type_name_;
    std::map<std::string, std::string> unit_of_type_;
    std::vector<std::pair<std::string, std::size_t>> aliases_;
};

}  // namespace

ModelDescription read_model_description(const std::filesystem::path& fmu) {
    const battery::ZipArchive archive(fmu);
    if (!archive.size_of(description_part))
        throw InputError({fmu.string()}, fmt::format("has no {}, so it is not an FMU", description_part));
    DescriptionListener listener({fmu.string(), 0, description_part});
    battery::ZippedXml(archive, description_part, listener).read_all();
    return listener.finish();
}

}  // namespace cellbench::estimators
