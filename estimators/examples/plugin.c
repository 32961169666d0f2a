/* The gauge as a cellbench plugin. For firmware of your own, this is the only file to write. */
#include <math.h>
#include <string.h>

#include "cellbench_estimator.h"
#include "gauge.h"

static gauge_model model;
static gauge_state state;

static void copy(float* to, const double* from, int count) {
    for (int i = 0; i < count; ++i) to[i] = (float)from[i];
}

static int32_t in_units(double value, double units_in_one) {
    return isnan(value) ? GAUGE_NO_READING : (int32_t)lround(value * units_in_one);
}

int cellbench_start(const cellbench_setup* setup) {
    if (setup->series > GAUGE_MAX_CELLS || setup->rc_count > GAUGE_MAX_RC ||
        setup->ocv_count > GAUGE_MAX_POINTS || setup->temperature_count > GAUGE_MAX_POINTS) {
        return 1;
    }
    model.capacity_ah = (float)setup->capacity_ah;
    model.r0_ohm = (float)setup->r0_ohm;
    model.hysteresis_v = (float)setup->hysteresis_v;
    model.rc_count = setup->rc_count;
    copy(model.rc_ohm, setup->rc_ohm, setup->rc_count);
    copy(model.rc_tau_s, setup->rc_tau_s, setup->rc_count);
    model.ocv_v.count = setup->ocv_count;
    copy(model.ocv_v.x, setup->ocv_soc, setup->ocv_count);
    copy(model.ocv_v.y, setup->ocv_v, setup->ocv_count);
    model.resistance_factor.count = setup->temperature_count;
    copy(model.resistance_factor.x, setup->temperature_degc, setup->temperature_count);
    copy(model.resistance_factor.y, setup->resistance_factor, setup->temperature_count);

    float first_soc[GAUGE_MAX_CELLS];
    for (int i = 0; i < setup->series; ++i)
        first_soc[i] = setup->first_soc ? (float)setup->first_soc[i] : -1.0f;
    gauge_start(&state, setup->series, setup->parallel, first_soc);
    return 0;
}

int cellbench_update(const cellbench_sample* sample, const cellbench_estimate* estimate) {
    gauge_readings readings = {.time_ms = (uint32_t)llround(sample->time_s * 1000),
                               .current_ma = in_units(sample->current_a, 1000)};
    for (int i = 0; i < state.series; ++i) {
        readings.cell_mv[i] = in_units(sample->cell_voltage_v[i], 1000);
        readings.temperature_cdegc[i] = in_units(sample->temperature_degc[i], 100);
    }
    gauge_update(&state, &model, &readings);
    for (int i = 0; i < state.series; ++i) estimate->soc[i] = (double)state.cells[i].soc;
    return state.series;
}

size_t cellbench_save(void* memory, size_t capacity) {
    if (capacity < sizeof state) return 0;
    memcpy(memory, &state, sizeof state);
    return sizeof state;
}

void cellbench_restore(const void* memory, size_t size) {
    if (size == sizeof state) memcpy(&state, memory, size);
}
