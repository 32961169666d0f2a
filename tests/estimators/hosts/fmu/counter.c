/* A coulomb counter as an FMU: FMI 2 or, with -DFMI=3, FMI 3. It refuses calls that are out of order.
 * fmu_test.cpp describes its variables. */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    current_ma,
    capacity_as,
    soc_percent,
    kelvin,
    kelvin_out,
    cell_mv,
    is_valid,
    misdeed,
    cells,
    steps,
    cell_percent,
    clock_s,
    clock_out,
    variable_count
};
enum { instantiated, configuring, initializing, stepping };
enum { ok, error = 3 };

static double values[variable_count][8] = {[capacity_as] = {1}, [is_valid] = {1}, [cells] = {1}};
static int mode;
static double now_s;

static bool has_resource(const char* folder, const char* name) {
    char path[4096];
    snprintf(path, sizeof path, "%s%s", folder, name);
    FILE* file = fopen(path, "r");
    return file && fclose(file) == 0;
}

static int set(unsigned reference, size_t index, double value) {
    if (reference == cells && mode != configuring) return error;
    if (reference == capacity_as && mode == stepping) return error;
    values[reference][index] = value;
    return ok;
}

static double get(unsigned reference, size_t index) {
    if (reference == kelvin_out) return values[kelvin][0] / 1000;
    if (reference == clock_out) return values[clock_s][0] - now_s;
    if (reference == cell_percent) return (values[cell_mv][index] - 3000) / 10;
    return values[reference][index];
}

static int change_mode(int from, int to) {
    if (mode != from) return error;
    mode = to;
    return ok;
}

static int step(double time_s, double length_s) {
    if (mode != stepping || fabs(time_s - now_s) > 1e-9 || length_s <= 0) return error;
    now_s = time_s + length_s;
    values[steps][0] += 1;
    if (values[is_valid][0])
        values[soc_percent][0] -= values[current_ma][0] / 10 * length_s / values[capacity_as][0];
    if (now_s < 5) return ok;
    if (values[misdeed][0] == 1) abort();
    while (values[misdeed][0] == 2) puts("still here");
    if (values[misdeed][0] == 3) values[soc_percent][0] = NAN;
    return values[misdeed][0] == 4 ? error : ok;
}

#if FMI == 2

#define ACCESS(Name, Type)                                                              \
    int fmi2Set##Name(void* self, const unsigned* at, size_t count, const Type* from) { \
        return count == 1 ? set(*at, 0, *from) : error;                                 \
    }                                                                                   \
    int fmi2Get##Name(void* self, const unsigned* at, size_t count, Type* to) {         \
        *to = (Type)get(*at, 0);                                                        \
        return ok;                                                                      \
    }
ACCESS(Real, double)
ACCESS(Integer, int)
ACCESS(Boolean, int)

typedef void (*logger)(void*, const char*, int, const char*, const char*, ...);
static const logger* callbacks;

void* fmi2Instantiate(const char* name, int kind, const char* guid, const char* uri, const logger* functions,
                      int is_visible, int logs) {
    callbacks = functions;
    return kind == 1 && !strcmp(guid, "{1}") && has_resource(uri + strlen("file://"), "/table.txt") ? values
                                                                                                    : NULL;
}
int fmi2SetupExperiment(void* self, int has_tolerance, double tolerance, double start_s, int has_stop,
                        double stop_s) {
    now_s = start_s;
    return ok;
}
int fmi2EnterInitializationMode(void* self) {
    return change_mode(instantiated, initializing);
}
int fmi2ExitInitializationMode(void* self) {
    return change_mode(initializing, stepping);
}
int fmi2DoStep(void* self, double time_s, double length_s, int never_goes_back) {
    const int status = step(time_s, length_s);
    if (status != ok) (*callbacks)(NULL, "dut", status, "error", "diverged at %g", now_s);
    return status;
}
int fmi2Terminate(void* self) {
    return ok;
}
void fmi2FreeInstance(void* self) {}

#else

static bool fits(unsigned reference, size_t size) {
    return size == (reference == cell_mv || reference == cell_percent ? values[cells][0] : 1);
}

#define ACCESS(Name, Type)                                                                           \
    int fmi3Set##Name(void* self, const unsigned* at, size_t count, const Type* from, size_t size) { \
        int status = fits(*at, size) ? ok : error;                                                   \
        for (size_t i = 0; i < size; ++i) status |= set(*at, i, from[i]);                            \
        return status;                                                                               \
    }                                                                                                \
    int fmi3Get##Name(void* self, const unsigned* at, size_t count, Type* to, size_t size) {         \
        for (size_t i = 0; i < size; ++i) to[i] = (Type)get(*at, i);                                 \
        return fits(*at, size) ? ok : error;                                                         \
    }
ACCESS(Float64, double)
ACCESS(Float32, float)
ACCESS(Int32, int)
ACCESS(UInt16, unsigned short)
ACCESS(UInt64, unsigned long)
ACCESS(Boolean, bool)

static void (*logger)(void*, int, const char*, const char*);

void* fmi3InstantiateCoSimulation(const char* name, const char* token, const char* resources, bool is_visible,
                                  bool logs, bool uses_events, bool may_return_early,
                                  const unsigned* intermediates, size_t count, void* environment,
                                  void (*log_message)(void*, int, const char*, const char*), void* update) {
    logger = log_message;
    return !strcmp(token, "{1}") && has_resource(resources, "table.txt") ? values : NULL;
}
int fmi3EnterConfigurationMode(void* self) {
    return change_mode(instantiated, configuring);
}
int fmi3ExitConfigurationMode(void* self) {
    return change_mode(configuring, instantiated);
}
int fmi3EnterInitializationMode(void* self, bool has_tolerance, double tolerance, double start_s,
                                bool has_stop, double stop_s) {
    now_s = start_s;
    return change_mode(instantiated, initializing);
}
int fmi3ExitInitializationMode(void* self) {
    return change_mode(initializing, stepping);
}
int fmi3DoStep(void* self, double time_s, double length_s, bool never_goes_back, bool* has_event, bool* ends,
               bool* is_early, double* reached_s) {
    const int status = step(time_s, length_s);
    if (status != ok) logger(NULL, status, "error", "diverged at 5");
    *has_event = *ends = *is_early = false;
    *reached_s = now_s;
    return status;
}
int fmi3Terminate(void* self) {
    return ok;
}
void fmi3FreeInstance(void* self) {}

#endif
