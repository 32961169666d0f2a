/* The gauge as firmware for a Cortex-M4F. cell.h comes from `cellbench header`. */
#include "cell.h"
#include "gauge.h"
#include "mps2.h"

static const gauge_model model = {
    .capacity_ah = CELL_CAPACITY_AH,
    .r0_ohm = CELL_R0_OHM,
    .hysteresis_v = CELL_HYSTERESIS_V,
    .rc_count = CELL_RC_COUNT,
    .rc_ohm = CELL_RC_OHM,
    .rc_tau_s = CELL_RC_TAU_S,
    .ocv_v = {CELL_OCV_COUNT, CELL_OCV_SOC, CELL_OCV_V},
    .resistance_factor = {CELL_TEMPERATURE_COUNT, CELL_TEMPERATURE_DEGC, CELL_RESISTANCE_FACTOR},
};

static gauge_state state;
static gauge_state eeprom;
static gauge_readings readings;
static float first_soc[GAUGE_MAX_CELLS];
static uint8_t counter;

static void send_estimate(int cell) {
    put('t');
    put_hex(ESTIMATE_ID, 3);
    put('4');
    put_hex((uint32_t)cell, 2);
    put_hex(counter, 2);
    put_hex((uint32_t)(state.cells[cell].soc * 10000.0f + 0.5f), 4);
    put('\r');
}

void take_frame(uint32_t id, const char* data) {
    if (id == CELL_ID && hex_at(data, 2) < GAUGE_MAX_CELLS) {
        const uint32_t cell = hex_at(data, 2);
        const uint32_t mv = hex_at(data + 2, 4);
        const int16_t cdegc = (int16_t)hex_at(data + 6, 4);
        const uint32_t guess = hex_at(data + 10, 4);
        readings.cell_mv[cell] = mv == UINT16_MAX ? GAUGE_NO_READING : (int32_t)mv;
        readings.temperature_cdegc[cell] = cdegc == INT16_MAX ? GAUGE_NO_READING : cdegc;
        first_soc[cell] = guess == UINT16_MAX ? -1.0f : (float)guess / 10000.0f;
    } else if (id == CONTROL_ID && hex_at(data + 4, 2) <= GAUGE_MAX_CELLS) {
        counter = (uint8_t)hex_at(data, 2);
        const bool is_first = hex_at(data + 2, 2) & 1U;
        const bool was_off = hex_at(data + 2, 2) & 2U;
        if (was_off) eeprom = state;
        if (is_first || was_off)
            gauge_start(&state, (int)hex_at(data + 4, 2), (int)hex_at(data + 6, 4), first_soc);
        if (was_off) state = eeprom;
    } else if (id == SAMPLE_ID) {
        readings.time_ms = hex_at(data, 8);
        readings.current_ma = (int32_t)hex_at(data + 8, 8);
        gauge_update(&state, &model, &readings);
        for (int cell = 0; cell < state.series; ++cell) send_estimate(cell);
    }
}
