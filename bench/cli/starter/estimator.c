/* The same estimator in C, to replace with calls into your firmware.
 *
 *   cc -shared -fPIC -o estimator.so estimator.c
 *   cellbench run scenario.yaml --dut estimator.so
 *   cellbench suite acceptance --dut estimator.so     which mere counting does not pass
 */
#include <math.h>

#include "cellbench_estimator.h"

enum { most_cells = 16, most_points = 1024 };

static int series;
static int points;
static double ocv_soc[most_points];
static double ocv_v[most_points];
static double capacity_as;
static double last_time_s = NAN;
static double soc[most_cells];

static double rested_soc(double voltage_v) {
    if (isnan(voltage_v)) return 0.5;
    if (voltage_v <= ocv_v[0]) return ocv_soc[0];
    for (int i = 1; i < points; ++i) {
        if (ocv_v[i] < voltage_v) continue;
        const double share = (voltage_v - ocv_v[i - 1]) / (ocv_v[i] - ocv_v[i - 1]);
        return ocv_soc[i - 1] + share * (ocv_soc[i] - ocv_soc[i - 1]);
    }
    return ocv_soc[points - 1];
}

int cellbench_start(const cellbench_setup* setup) {
    if (setup->series > most_cells || setup->ocv_count > most_points) return 1;
    series = setup->series;
    capacity_as = setup->capacity_ah * setup->parallel * 3600;
    for (points = 0; points < setup->ocv_count; ++points) {
        ocv_soc[points] = setup->ocv_soc[points];
        ocv_v[points] = setup->ocv_v[points];
    }
    return 0;
}

int cellbench_update(const cellbench_sample* sample, const cellbench_estimate* estimate) {
    for (int i = 0; i < series; ++i) {
        if (isnan(last_time_s))
            soc[i] = rested_soc(sample->cell_voltage_v[i]);
        else if (!isnan(sample->current_a))
            soc[i] += sample->current_a * (sample->time_s - last_time_s) / capacity_as;
        estimate->soc[i] = soc[i];
    }
    last_time_s = sample->time_s;
    return series;
}
