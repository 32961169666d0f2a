/* The gauge as firmware for a Cortex-M4F: QEMU's mps2-an386. That has no CAN controller, so the frames of
 * board.dbc go over its UART as slcan text. cell.h comes from `cellbench header`.
 */
#include <stddef.h>

#include "cell.h"
#include "gauge.h"

#define UART ((volatile uint32_t*)0x40004000)
#define CPACR ((volatile uint32_t*)0xE000ED88)
enum { UART_DATA, UART_STATE, UART_CONTROL, UART_DIVIDER = 4 };
enum { CELL_ID = 0x100, CONTROL_ID = 0x101, SAMPLE_ID = 0x102, ESTIMATE_ID = 0x200 };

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

/* The compiler calls these to clear and copy structs. */
void* memset(void* to, int value, size_t size) {
    for (size_t i = 0; i < size; ++i) ((volatile uint8_t*)to)[i] = (uint8_t)value;
    return to;
}

void* memcpy(void* to, const void* from, size_t size) {
    for (size_t i = 0; i < size; ++i) ((volatile uint8_t*)to)[i] = ((const uint8_t*)from)[i];
    return to;
}

static void put(char c) {
    while (UART[UART_STATE] & 1U) continue;
    UART[UART_DATA] = (uint8_t)c;
}

static char get(void) {
    while (!(UART[UART_STATE] & 2U)) continue;
    return (char)UART[UART_DATA];
}

static void put_hex(uint32_t value, int digits) {
    while (digits-- > 0) put("0123456789ABCDEF"[value >> (4 * digits) & 15U]);
}

static uint32_t hex_at(const char* text, int digits) {
    uint32_t value = 0;
    for (int i = 0; i < digits; ++i)
        value = value << 4 | (uint32_t)(text[i] <= '9' ? text[i] - '0' : text[i] - 'A' + 10);
    return value;
}

static void send_estimate(int cell) {
    put('t');
    put_hex(ESTIMATE_ID, 3);
    put('4');
    put_hex((uint32_t)cell, 2);
    put_hex(counter, 2);
    put_hex((uint32_t)(state.cells[cell].soc * 10000.0f + 0.5f), 4);
    put('\r');
}

/* Signals are big-endian, so each is a run of hex digits. The highest value means "not available". */
static void take_frame(uint32_t id, const char* data) {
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

extern char bss_start[], bss_end[], stack_top[];

void reset(void) {
    *CPACR |= 0xFU << 20; /* the FPU is off at reset */
    __asm volatile("dsb; isb");
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    UART[UART_DIVIDER] = 16;
    UART[UART_CONTROL] = 3;
    (void)UART[UART_DATA]; /* QEMU passes on what is already waiting only after a read */
    for (char line[32];;) {
        size_t length = 0;
        for (char c = get(); c != '\r'; c = get()) {
            if (length < sizeof line) line[length++] = c;
        }
        if (length == 21 && line[0] == 't') take_frame(hex_at(line + 1, 3), line + 5);
    }
}

__attribute__((section(".vectors"), used)) static const struct {
    void* stack;
    void (*reset)(void);
} vectors = {stack_top, reset};
