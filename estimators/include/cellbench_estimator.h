/* The interface between cellbench and an estimator in a shared library. C99.
 *
 * Define cellbench_start and cellbench_update, and build with: cc -shared -fPIC
 * The library is loaded afresh for each run, in a process of its own, so static state is fine. What it
 * prints is kept, and the end of that is shown if it fails.
 *
 * Values are in s, A, V, ohm, Ah and degC. SOC is a fraction. Positive current charges. What is not known
 * is NAN. Pointers are valid only during the call. Within one version, structs grow only at their ends.
 */
#ifndef CELLBENCH_ESTIMATOR_H
#define CELLBENCH_ESTIMATOR_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The version is in the symbols' names, so a library is never called by the wrong rules. */
#define CELLBENCH_ESTIMATOR_VERSION 1
#define cellbench_start cellbench_start_v1
#define cellbench_update cellbench_update_v1
#define cellbench_save cellbench_save_v1
#define cellbench_restore cellbench_restore_v1
#define cellbench_read_nvm cellbench_read_nvm_v1

#define CELLBENCH_EXPORT __attribute__((visibility("default")))

/* NOLINTBEGIN(modernize-use-using): this is C */

/* The pack's shape, and the parameters of one cell at half charge and the first ambient temperature. */
typedef struct {
    int series;
    int parallel;
    double period_s; /* the `tick` if there is one; else only the usual one, so go by each sample's time */
    double capacity_ah;
    double r0_ohm;
    int rc_count;
    const double* rc_ohm;
    const double* rc_tau_s;
    int ocv_count;
    const double* ocv_soc; /* rising from 0 to 1 */
    const double* ocv_v;
    double hysteresis_v; /* half the gap between the charge and discharge curves */
    int temperature_count;
    const double* temperature_degc;
    const double* resistance_factor; /* what the resistances are multiplied by at each of those */
    const double* first_soc;         /* for each series position; NULL if there is no first guess */
    const char* options_json;        /* the estimator's `options` in the scenario */
} cellbench_setup;

typedef struct {
    double time_s;
    double current_a; /* of the pack, over the interval before this sample */
    double voltage_v;
    const double* cell_voltage_v; /* these two have an entry for each series position */
    const double* temperature_degc;
} cellbench_sample;

/* Each has room for series * parallel values, and is NAN until it is set. Only soc is required. */
typedef struct {
    double* soc;
    double* soc_sigma;
    double* capacity_ah;
    double* resistance_ohm;

    /* What a BMS asks of the pack, where NAN means no opinion. Only the first value of each is read. */
    double* charge_allowed; /* 1 or 0 */
    double* discharge_allowed;
    double* charge_limit_a; /* both positive */
    double* discharge_limit_a;
    double* charge_limit_v; /* of the pack */
    double* energy_wh;      /* that is left */
    /* For each series position, the share of the time that its bleed resistor is on. */
    double* balance;
} cellbench_estimate;

/* NOLINTEND(modernize-use-using) */

/* Returns 0, or anything else to refuse this pack. */
CELLBENCH_EXPORT int cellbench_start(const cellbench_setup* setup);

/* Returns how many values it gave: 1, one for each series position, or one for each cell. */
CELLBENCH_EXPORT int cellbench_update(const cellbench_sample* sample, const cellbench_estimate* estimate);

/* Optional. At a power cycle, save is called and returns how many bytes it wrote. The library is then
 * loaded anew, and gets start and restore. */
CELLBENCH_EXPORT size_t cellbench_save(void* memory, size_t capacity);
CELLBENCH_EXPORT void cellbench_restore(const void* memory, size_t size);

/* Optional. At a brown-out there is no time to save, and this is called instead. It copies out what is in the
 * non-volatile memory right now, without bringing that up to date, and returns the size. Restore gets those
 * bytes. Without it, restore gets what save would have given up to a minute before the brown-out. */
CELLBENCH_EXPORT size_t cellbench_read_nvm(void* memory, size_t capacity);

#ifdef __cplusplus
}
#endif

#endif
