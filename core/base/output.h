/* Writing a file so that a full disk or a kill leaves the old one whole. */
#ifndef LW_OUTPUT_H
#define LW_OUTPUT_H

#include "core/base/monitor.h"

#include <stdio.h>

/* Writes a file's content. Returns false, with the reason in the monitor, to give the file up. */
typedef bool lw_writer(FILE *file, const void *data, lw_monitor *monitor);

/* Has `write` fill a draft beside the path, and then renames the draft. A link is followed, and a device or a
 * pipe is written to directly. Files named .gz or .leeway are gzipped. Returns false, with the reason in the
 * monitor, if the writer or the system fails, and an old regular file is then unchanged. */
bool lw_write_file(const char *path, lw_writer *write, const void *data, lw_monitor *monitor);

#endif
