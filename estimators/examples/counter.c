/* A plain coulomb counter as a plugin. counter.yaml holds its claims.
 *
 * It counts each cell, and shows the emptiest. After a rest it looks at the voltages. A rested voltage is
 * still off by the cell's hysteresis, so it moves a count only into the range that the voltage allows. On a
 * flat curve, such as LFP's, a few millivolts are many points, so there it leaves twice the room.
 */
#include <math.h>
#include <string.h>

#include "cellbench_estimator.h"

#define MAX_CELLS 16
#define MAX_POINTS 64
#define REST_S 1200.0
#define DEAD_BAND_C 0.01
#define VOLTAGE_ERROR_V 0.003
#define FLAT_SOC 0.15
#define SAVE_EVERY_SOC 0.002

static int series;
static int points;
static double capacity_as;
static double margin_v;
static double ocv_soc[MAX_POINTS];
static double ocv_v[MAX_POINTS];

static double soc[MAX_CELLS];
static double flash[MAX_CELLS];
static double last_time_s = NAN;
static double current_a;
static double rested_s;

static double within(double x, double low, double high) {
    return fmin(fmax(x, low), high);
}

static double soc_at(double volts) {
    int i = 1;
    while (i < points - 1 && ocv_v[i] < volts) ++i;
    const double share = (volts - ocv_v[i - 1]) / fmax(ocv_v[i] - ocv_v[i - 1], 1e-9);
    return ocv_soc[i - 1] + within(share, 0, 1) * (ocv_soc[i] - ocv_soc[i - 1]);
}

static double corrected(double counted, double volts) {
    const double low = soc_at(volts - 2 * margin_v);
    const double high = soc_at(volts + 2 * margin_v);
    if (high - low > FLAT_SOC) return within(counted, low, high);
    return within(counted, soc_at(volts - margin_v), soc_at(volts + margin_v));
}

int cellbench_start(const cellbench_setup* setup) {
    if (setup->series > MAX_CELLS || setup->ocv_count > MAX_POINTS) return 1;
    series = setup->series;
    points = setup->ocv_count;
    capacity_as = 3600 * setup->capacity_ah * setup->parallel;
    margin_v = setup->hysteresis_v + VOLTAGE_ERROR_V;
    memcpy(ocv_soc, setup->ocv_soc, (size_t)points * sizeof(double));
    memcpy(ocv_v, setup->ocv_v, (size_t)points * sizeof(double));
    for (int i = 0; i < series; ++i) flash[i] = soc[i] = setup->first_soc ? setup->first_soc[i] : (double)NAN;
    return 0;
}

int cellbench_update(const cellbench_sample* sample, const cellbench_estimate* estimate) {
    const double dt_s = isnan(last_time_s) ? 0 : sample->time_s - last_time_s;
    last_time_s = sample->time_s;
    if (!isnan(sample->current_a)) current_a = sample->current_a; /* a lost current is taken to go on */
    const int is_resting = fabs(current_a) < DEAD_BAND_C * capacity_as / 3600;
    rested_s = is_resting ? rested_s + dt_s : 0;

    double least = 1;
    for (int i = 0; i < series; ++i) {
        const double volts = sample->cell_voltage_v[i];
        if (isnan(soc[i])) soc[i] = isnan(volts) ? 0.5 : soc_at(volts);
        if (!is_resting) soc[i] = within(soc[i] + current_a * dt_s / capacity_as, 0, 1);
        if (rested_s >= REST_S && !isnan(volts) && !isnan(sample->current_a))
            soc[i] = corrected(soc[i], volts);
        if (!(fabs(soc[i] - flash[i]) < SAVE_EVERY_SOC)) flash[i] = soc[i];
        least = fmin(least, soc[i]);
    }
    estimate->soc[0] = least;
    return 1;
}

size_t cellbench_save(void* memory, size_t capacity) {
    if (capacity < sizeof soc) return 0;
    memcpy(memory, soc, sizeof soc);
    return sizeof soc;
}

void cellbench_restore(const void* memory, size_t size) {
    if (size != sizeof soc) return;
    memcpy(soc, memory, size);
    memcpy(flash, memory, size);
}

size_t cellbench_read_nvm(void* memory, size_t capacity) {
    if (capacity < sizeof flash) return 0;
    memcpy(memory, flash, sizeof flash);
    return sizeof flash;
}
