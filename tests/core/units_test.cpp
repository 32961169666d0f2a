#include "core/units.hpp"

#include "tests/support/checks.hpp"

namespace cellbench {

TEST(Units, ReadsQuantitiesAsPeopleWriteThem) {
    const std::vector<std::tuple<std::string, Dimension, double>> cases{
        {"2 A", Dimension::current, 2},         {"500 uV", Dimension::voltage, 5e-4},
        {"500 µV", Dimension::voltage, 5e-4},   {"10 mohm", Dimension::resistance, 0.01},
        {"2 kF", Dimension::capacitance, 2000}, {"90 min", Dimension::time, 5400},
        {"1 h 30 min", Dimension::time, 5400},  {"25 degC", Dimension::temperature, 25},
        {"25 °C", Dimension::temperature, 25},  {"5 %", Dimension::fraction, 0.05},
        {"2C", Dimension::c_rate, 2},           {"C/20", Dimension::c_rate, 0.05},
        {"2.5 Ah", Dimension::charge, 2.5},     {"2.5e-1A", Dimension::current, 0.25},
        {"750 MA", Dimension::current, 0.75},   {"36 km/h", Dimension::speed, 10}};
    for (const auto& [text, dimension, value] : cases) {
        EXPECT_DOUBLE_EQ(parse_quantity(text, dimension).value_or(-1), value) << text;
    }
}

TEST(Units, RefusesBareNumbersWrongDimensionsAndNonNumbers) {
    for (const char* text : {"2", "2 V", "nan A", "inf A", "1e999 A", "A", "", "2 A 3", "2,5 A"}) {
        EXPECT_FALSE(parse_quantity(text, Dimension::current)) << text;
    }
    EXPECT_THAT(explain_bad_quantity("2", Dimension::current), HasSubstr("2 A"));
}

TEST(Units, FormatsInAUnitThatSuitsTheSize) {
    EXPECT_EQ(format_quantity(0.0125, Dimension::resistance), "12.5 mohm");
    EXPECT_EQ(format_quantity(0.0019, Dimension::fraction), "0.19 %");
}

}  // namespace cellbench
