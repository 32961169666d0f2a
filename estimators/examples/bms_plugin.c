/* bms.c as a plugin. It estimates no SOC, which a device that is only obeyed need not. */
#include <math.h>
#include <string.h>

#include "bms.h"
#include "cellbench_estimator.h"

static bms_state bms;

static int32_t reading_of(double value, double units) {
    return isnan(value) ? BMS_NO_READING : (int32_t)lround(value * units);
}

int cellbench_start(const cellbench_setup* setup) {
    if (setup->series > BMS_MAX_CELLS) return 1;
    bms_start(&bms, setup->series, reading_of(setup->capacity_ah * setup->parallel, 1000));
    return 0;
}

int cellbench_update(const cellbench_sample* sample, const cellbench_estimate* answer) {
    bms_readings readings = {.time_ms = (uint32_t)llround(sample->time_s * 1000),
                             .current_ma = reading_of(sample->current_a, 1000)};
    for (int i = 0; i < bms.series; ++i) {
        readings.cell_mv[i] = reading_of(sample->cell_voltage_v[i], 1000);
        readings.temperature_cdegc[i] = reading_of(sample->temperature_degc[i], 100);
    }
    bms_update(&bms, &readings);

    *answer->charge_allowed = bms.charge_allowed;
    *answer->discharge_allowed = bms.discharge_allowed;
    *answer->charge_limit_a = bms.charge_limit_ma / 1000.0;
    *answer->discharge_limit_a = bms.discharge_limit_ma / 1000.0;
    *answer->charge_limit_v = bms.charge_limit_mv / 1000.0;
    for (int i = 0; i < bms.series; ++i) answer->balance[i] = bms.bleeding >> i & 1U;
    return 1;
}

/* A trip is written to non-volatile memory as it happens, so a power cycle and a brown-out keep the same. */
size_t cellbench_read_nvm(void* memory, size_t capacity) {
    if (capacity < sizeof bms.tripped) return 0;
    memcpy(memory, &bms.tripped, sizeof bms.tripped);
    return sizeof bms.tripped;
}

void cellbench_restore(const void* memory, size_t size) {
    if (size == sizeof bms.tripped) memcpy(&bms.tripped, memory, size);
}
