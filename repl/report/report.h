/* The report: one HTML page that needs no other file and no network. */
#ifndef REPL_REPORT_H
#define REPL_REPORT_H

#include "repl/files/files.h"

/* Writes the page for the session of a session_export, which stays as it is. What cannot be shown is explained
 * on the page. Returns false, with the reason in the monitor, after a cancel or if memory runs out. */
bool write_report(const lw_export *out);

#endif
