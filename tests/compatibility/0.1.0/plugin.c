/* Hands back what it was told, through the last member of each struct. */
#include <string.h>

#include "cellbench_estimator.h"

static double capacity_ah;

int cellbench_start(const cellbench_setup* setup) {
    capacity_ah = setup->capacity_ah;
    return strcmp(setup->options_json, "{}");
}

int cellbench_update(const cellbench_sample* sample, const cellbench_estimate* estimate) {
    estimate->soc[0] = sample->temperature_degc[0] / 100;
    estimate->resistance_ohm[0] = capacity_ah;
    return 1;
}
