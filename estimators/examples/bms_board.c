/* bms.c as firmware for a Cortex-M4F. cell.h comes from `cellbench header`. */
#include "bms.h"
#include "cell.h"
#include "mps2.h"

#define BOARD_CELLS 4

static bms_state bms;
static bms_readings readings;
static uint8_t counter;

static void send_outputs(void) {
    put('t');
    put_hex(OUTPUTS_ID, 3);
    put('8');
    put_hex(counter, 2);
    put_hex((uint32_t)bms.discharge_allowed << 1 | bms.charge_allowed, 1);
    put_hex(bms.bleeding, 1);
    put_hex((uint32_t)bms.charge_limit_ma / 10, 4);
    put_hex((uint32_t)bms.discharge_limit_ma / 10, 4);
    put_hex((uint32_t)bms.charge_limit_mv / 10, 4);
    put('\r');
}

static void take_control(const char* data) {
    const uint32_t flags = hex_at(data + 2, 2);
    const uint32_t series = hex_at(data + 4, 2);
    counter = (uint8_t)hex_at(data, 2);
    if (flags == 0 || series > BOARD_CELLS) return;
    const uint32_t eeprom = flags & 1U ? 0 : bms.tripped; /* a new run finds it erased */
    bms_start(&bms, (int)series, (int32_t)(1000.0f * CELL_CAPACITY_AH * (float)hex_at(data + 6, 4)));
    bms.tripped = eeprom;
}

void take_frame(uint32_t id, const char* data) {
    const uint32_t cell = hex_at(data, 2);
    if (id == CELL_ID && cell < BOARD_CELLS) {
        const uint32_t mv = hex_at(data + 2, 4);
        const int16_t cdegc = (int16_t)hex_at(data + 6, 4);
        readings.cell_mv[cell] = mv == UINT16_MAX ? BMS_NO_READING : (int32_t)mv;
        readings.temperature_cdegc[cell] = cdegc == INT16_MAX ? BMS_NO_READING : cdegc;
    }
    if (id == CONTROL_ID) take_control(data);
    if (id != SAMPLE_ID) return;
    readings.time_ms = hex_at(data, 8);
    readings.current_ma = (int32_t)hex_at(data + 8, 8);
    bms_update(&bms, &readings);
    send_outputs();
}
