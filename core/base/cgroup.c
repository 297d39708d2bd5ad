/* /proc/self/cgroup names the process's group in each hierarchy. Version 2 has one hierarchy, and version 1
 * has one for each list of controllers. A machine may have both:
 *
 *     0::/system.slice/job_7
 *     4:cpu,cpuacct:/slurm/job_7
 *
 * /proc/self/mountinfo says where a hierarchy's folders are. A container may mount only a part of it, as this
 * line does with the groups from /slurm down:
 *
 *     35 25 0:30 /slurm /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct */
#include "core/base/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* One resource in one version of control groups. */
typedef struct {
    const char *controller;  /* It is "" in version 2, whose hierarchy names none. */
    const char *usual_mount; /* It is tried if no mount is listed. */
    double (*limit_in)(const char *folder);
} resource;

static FILE *open_in(const char *folder, const char *name) {
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        return NULL;
    return fopen(path, "re");
}

double lw_number_in_file(const char *folder, const char *name, const char *label) {
    FILE *file = open_in(folder, name);
    if (!file)
        return INFINITY;
    double found = INFINITY;
    char line[128];
    while (isinf(found) && fgets(line, sizeof line, file)) {
        if (strncmp(line, label, strlen(label)) != 0)
            continue;
        char *end = NULL;
        const long long number = strtoll(line + strlen(label), &end, 10);
        if (end != line + strlen(label) && number >= 0)
            found = (double)number;
    }
    fclose(file);
    return found;
}

/* ---- The limit of one group ---- */

static double cores_for(double quota, double period) {
    return quota > 0 && period > 0 && isfinite(period) ? quota / period : INFINITY;
}

static double cores_in_v2(const char *folder) {
    FILE *file = open_in(folder, "cpu.max");
    if (!file)
        return INFINITY;
    char line[64], *rest = line;
    if (!fgets(line, sizeof line, file))
        line[0] = 0;
    fclose(file);
    const double quota = (double)strtoll(line, &rest, 10);
    return cores_for(quota, (double)strtoll(rest, NULL, 10));
}

static double cores_in_v1(const char *folder) {
    return cores_for(lw_number_in_file(folder, "cpu.cfs_quota_us", ""),
                     lw_number_in_file(folder, "cpu.cfs_period_us", ""));
}

static double memory_left(const char *folder, const char *limit_file, const char *used_label) {
    const double limit = lw_number_in_file(folder, limit_file, "");
    if (isinf(limit))
        return INFINITY;
    const double used = lw_number_in_file(folder, "memory.stat", used_label);
    return isinf(used) ? limit : fmax(limit - used, 0);
}

static double memory_in_v2(const char *folder) {
    return memory_left(folder, "memory.max", "anon ");
}

static double memory_in_v1(const char *folder) {
    return memory_left(folder, "memory.limit_in_bytes", "total_rss ");
}

/* ---- Finding the groups ---- */

/* Returns true if the item is in a list that commas separate. The empty list holds the empty item. */
static bool lists(const char *list, const char *item) {
    for (;;) {
        const size_t length = strcspn(list, ",");
        if (length == strlen(item) && strncmp(list, item, length) == 0)
            return true;
        if (!list[length])
            return false;
        list += length + 1;
    }
}

/* Writes the path of the process's group, in PATH_MAX bytes. The top group's is "", as is an unknown one's. */
static void find_group(const char *root, const char *controller, char *group) {
    group[0] = 0;
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file)
        return;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file)) {
        char *rest = line;
        (void)strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        const char *path = strsep(&rest, "\n");
        if (path && lists(controllers, controller) && strcmp(path, "/") != 0)
            snprintf(group, PATH_MAX, "%s", path);
    }
    fclose(file);
}

/* Undoes the escapes of mountinfo, which writes a space as \040. */
static void unescape(char *text) {
    char *to = text;
    for (const char *from = text; *from; from++, to++) {
        *to = *from;
        if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to = (char)(64 * (from[1] - '0') + 8 * (from[2] - '0') + (from[3] - '0'));
            from += 3;
        }
    }
    *to = 0;
}

/* If a line of mountinfo mounts the group, returns the group's path below the mount, and sets `mount` to the
 * mount's folder. Otherwise returns NULL. The line is cut into its fields. */
static const char *path_below_mount(char *line, const char *controller, const char *group, char **mount) {
    char *tail = strstr(line, " - ");
    if (!tail)
        return NULL;
    tail += strlen(" - ");
    const char *type = strsep(&tail, " ");
    (void)strsep(&tail, " ");
    const char *options = strsep(&tail, " \n");
    if (!options || strcmp(type, *controller ? "cgroup" : "cgroup2") != 0)
        return NULL;
    if (*controller && !lists(options, controller))
        return NULL;
    for (int skipped = 0; skipped < 3; skipped++)
        (void)strsep(&line, " ");
    char *top = strsep(&line, " ");
    *mount = strsep(&line, " ");
    if (!*mount)
        return NULL;
    unescape(top);
    unescape(*mount);
    const size_t length = strcmp(top, "/") == 0 ? 0 : strlen(top);
    const bool holds_group = strncmp(group, top, length) == 0 && (group[length] == '/' || !group[length]);
    return holds_group ? group + length : NULL;
}

/* Returns the least limit in the folders from the group's up to the mount's. */
static double least_on_path(const char *root, const char *mount, const char *path, const resource *wanted) {
    char folder[PATH_MAX];
    if (snprintf(folder, sizeof folder, "%s%s%s", root, mount, path) >= (int)sizeof folder)
        return INFINITY;
    const char *below = folder + strlen(root) + strlen(mount);
    double least = wanted->limit_in(folder);
    for (char *slash = strrchr(below, '/'); slash; slash = strrchr(below, '/')) {
        *slash = 0;
        least = fmin(least, wanted->limit_in(folder));
    }
    return least;
}

static double tightest_limit(const char *root, const resource *wanted) {
    char group[PATH_MAX], line[PATH_MAX];
    find_group(root, wanted->controller, group);
    double least = INFINITY;
    bool mounted = false;
    FILE *mounts = open_in(root, "proc/self/mountinfo");
    while (mounts && fgets(line, sizeof line, mounts)) {
        char *mount = NULL;
        const char *path = path_below_mount(line, wanted->controller, group, &mount);
        if (path) {
            least = fmin(least, least_on_path(root, mount, path, wanted));
            mounted = true;
        }
    }
    if (mounts)
        fclose(mounts);
    return mounted ? least : least_on_path(root, wanted->usual_mount, group, wanted);
}

double lw_cgroup_cores(const char *root) {
    return fmin(tightest_limit(root, &(resource){"", "/sys/fs/cgroup", cores_in_v2}),
                tightest_limit(root, &(resource){"cpu", "/sys/fs/cgroup/cpu", cores_in_v1}));
}

double lw_cgroup_memory_left(const char *root) {
    return fmin(tightest_limit(root, &(resource){"", "/sys/fs/cgroup", memory_in_v2}),
                tightest_limit(root, &(resource){"memory", "/sys/fs/cgroup/memory", memory_in_v1}));
}
