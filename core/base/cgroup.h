/* The limits that Linux's control groups put on this process, as containers, systemd and Slurm set them.
 *
 * The tightest limit of the process's own group and its ancestors counts, in version 2 or version 1. `root` is
 * put before each path that is read: it is "" except in tests. What cannot be read sets no limit. */
#ifndef LW_CGROUP_H
#define LW_CGROUP_H

/* Returns the cores' worth of time that the process may use, or infinity. */
double lw_cgroup_cores(const char *root);
/* Returns the bytes that the process may still take, or infinity. Cached files count as free. */
double lw_cgroup_memory_left(const char *root);

/* Returns the whole number after `label` at the start of a line of one of the kernel's files. Returns infinity
 * if there is none, or if it is "max" or negative, which are the kernel's ways to say "no limit". */
double lw_number_in_file(const char *folder, const char *name, const char *label);

#endif
