/* What the machine allows this process. */
#include "core/base.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

/* A cgroup file holds "LIMIT" or "QUOTA PERIOD"; "max", -1 or no file means no limit. */
static double read_limit(const char *folder, const char *name) {
    char text[PATH_MAX];
    if (snprintf(text, sizeof text, "/sys/fs/cgroup%s/%s", folder, name) >= (int)sizeof text)
        return INFINITY;
    FILE *file = fopen(text, "re");
    if (!file)
        return INFINITY;
    char *end = text;
    long long limit = fgets(text, sizeof text, file) ? strtoll(text, &end, 10) : 0;
    long long period = limit > 0 ? strtoll(end, NULL, 10) : 0;
    fclose(file);
    return limit <= 0 ? INFINITY : (double)limit / (double)(period > 0 ? period : 1);
}

/* The tightest limit from this process's cgroup (version 2) up to the root. */
static double cgroup_limit(const char *name) {
    char line[PATH_MAX];
    double limit = read_limit("", name);
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return limit;
    while (fgets(line, sizeof line, file)) {
        if (strncmp(line, "0::/", strlen("0::/")) != 0)
            continue;
        char *folder = line + strlen("0::");
        for (char *end = strchrnul(folder, '\n'); end > folder + 1; end = strrchr(folder, '/')) {
            *end = '\0';
            limit = fmin(limit, read_limit(folder, name));
        }
    }
    fclose(file);
    return limit;
}

double machine_memory(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        bytes = fmin(bytes, (double)limit.rlim_cur);
    bytes = fmin(bytes, read_limit("/memory", "memory.limit_in_bytes"));
    return fmin(bytes, cgroup_limit("memory.max"));
}

int machine_cores(void) {
    cpu_set_t allowed;
    double cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                       ? CPU_COUNT(&allowed)
                       : (double)sysconf(_SC_NPROCESSORS_ONLN);
    double version_1_quota =
        read_limit("/cpu", "cpu.cfs_quota_us") / fmin(read_limit("/cpu", "cpu.cfs_period_us"), 1e6);
    return (int)fmax(1, ceil(fmin(cores, fmin(version_1_quota, cgroup_limit("cpu.max")))));
}

double machine_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
